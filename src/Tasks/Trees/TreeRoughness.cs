namespace TaskSolver.Tasks.Trees;

// The error indicator of adaptive refinement: the largest second difference at a cell's corners.
internal sealed unsafe partial class TreeKernels<T, TRow, TDimension>
{
    /// <summary>A square's bin is its exponent and first mantissa bit, less these of 2^-120.</summary>
    private const int LowestCode = 2 * (1023 - 120);

    [MethodImpl(Hot)]
    public override void Indicate(SweepData* data, double scale, byte* bins, double* work)
    {
        T* places = (T*)work, largest = places + Places, values = (T*)data->Values;
        T factor = T.Broadcast(scale);
        for (int index = 0; index < data->Tile.Count; index++)
        {
            int* table = data->Tile.Table + (index * Places);
            for (int place = 0; place < Places; place++)
                places[place] = factor * values[table[place]];
            for (int plane = 0; plane < Places; plane += 16)
                DifferentiatePlane(places + plane, largest + plane);
            for (int stride = 16; stride < Places; stride *= 4)
                Differentiate(places, largest, stride);
            Bin(largest, data->Tile.Cells + (index * Slots), bins + (index * Slots), places);
        }
    }

    /// <summary>The squared second differences along the first two axes. Only a line's two inner places have both neighbours.</summary>
    [MethodImpl(Hot)]
    private static void DifferentiatePlane(T* places, T* largest)
    {
        for (T* row = places, squares = largest; row < places + 16; row += 4, squares += 4)
        {
            T middle = row[2] - row[1];
            squares[0] = squares[3] = default;
            squares[1] = T.Squared(middle - (row[1] - row[0]));
            squares[2] = T.Squared(row[3] - row[2] - middle);
        }

        for (int column = 0; column < 4; column++)
            DifferentiateLine(places + column, largest + column, 4);
    }

    [MethodImpl(Hot)]
    private static void Differentiate(T* places, T* largest, int stride)
    {
        for (int outer = 0; outer < Places; outer += 4 * stride)
        {
            for (int first = outer; first < outer + stride; first++)
                DifferentiateLine(places + first, largest + first, stride);
        }
    }

    [MethodImpl(Inline)]
    private static void DifferentiateLine(T* line, T* largest, int stride)
    {
        T middle = line[2 * stride] - line[stride];
        largest[stride] = T.Max(largest[stride], T.Squared(middle - (line[stride] - line[0])));
        largest[2 * stride] = T.Max(largest[2 * stride], T.Squared(line[3 * stride] - line[2 * stride] - middle));
    }

    [MethodImpl(Hot)]
    private void Bin(T* largest, byte* cells, byte* bins, T* work)
    {
        int[] lowests = lowest;
        for (int slot = 0; slot < lowests.Length; slot++)
        {
            T* x = largest + lowests[slot];
            T square = T.Max(T.Max(x[0], x[1]), T.Max(x[4], x[5]));
            for (int plane = 1; plane < Corners / 4; plane++)
            {
                T* other = x + FamilyAlgebra<T, TDimension>.PlaneStep(plane);
                square = T.Max(T.Max(T.Max(other[0], other[1]), T.Max(other[4], other[5])), square);
            }

            *work = square;
            ulong bits = *(ulong*)work;
            for (int lane = 1; lane < T.Lanes; lane++)
                bits = Math.Max(bits, ((ulong*)work)[lane]);
            int bin = Math.Min(Math.Max((int)(bits >> 51) - LowestCode, bins[slot]), NoBin - 1);
            bins[slot] = cells[slot] >= CellBits.Refined ? NoBin : (byte)bin;
        }
    }
}
