namespace TaskSolver.Tasks.Trees;

/// <summary>What <see cref="ApplyLeaves{TDimension}"/> works on. The names are those of <see cref="SweepData"/>.</summary>
internal struct LeafOperator
{
    public TreeOnDevice Tile;
    public DeviceArray<double> Values, Shifts, Couplings;
    public DeviceArray<Stretch> Stretches;
    public DeviceArray<LevelFactors> Levels;

    /// <summary>A pack for each vertex, or with <see cref="LoadParts"/> 1 a real number for each lane, which is then rotated.</summary>
    public DeviceArray<double> Load;
    public Complex LoadRotation;

    /// <summary>0 without a load.</summary>
    public int LoadParts;

    /// <summary>The doubles from one cell to the next, and from one group of channels to the next.</summary>
    public int ShiftStep, ShiftStride, CouplingStep, CouplingStride;

    /// <summary>0 for independent channels.</summary>
    public int CoupledChannels;
}

/// <summary>Sets the residual of one group of channels to the load, less the leaves' operator. An item is one lane of a vertex.</summary>
/// <remarks>All levels go at once. They need not wait for the injection, which changes no value at a leaf's corner.</remarks>
internal readonly struct ApplyLeaves<TDimension>(LeafOperator data, int group) : IDeviceKernel
    where TDimension : struct, INumeral
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public void Run(DeviceMemory memory, int item)
    {
        var plan = memory.Open(data.Tile.Tables);
        int count = data.Tile.Plan.VertexCount, vertex = item >> data.Tile.LaneBits;
        var level = memory.Open(data.Levels) + plan[data.Tile.Plan.Levels + vertex];
        Complex sum = new(0, 0);
        if (data.LoadParts == 2)
            sum = data.Tile.Open(memory, data.Load, group, count)[item];
        else if (data.LoadParts == 1)
            sum = memory.Open(data.Load)[((group * count) << data.Tile.LaneBits) + item].Times(data.LoadRotation);

        // The end is not a constant, or else the compiler would repeat the whole operator for each corner.
        for (int at = data.Tile.Plan.Cells + vertex, corner = 0; at < data.Tile.Plan.Length; at += count, corner++)
        {
            int cell = plan[at], kind = cell & TreePlan.Refined;
            if (kind != TreePlan.Refined)
                sum -= Row(memory, level[0], cell >> TreePlan.KindBits, corner, kind, item & (data.Tile.Lanes - 1));
        }

        var residual = data.Tile.Open(memory, data.Tile.Residual, group, count);
        residual[item] = sum;
    }

    /// <summary>The row of a leaf's matrix for one corner, times the values.</summary>
    /// <param name="position">Where the corner stands in the tile's table.</param>
    [MethodImpl(Inline)]
    private Complex Row(DeviceMemory memory, LevelFactors level, int position, int corner, int kind, int lane)
    {
        int family = position >> (2 * TDimension.Value), lowest = position - TreeOnDevice.StepOf(corner), cell = family;
        for (int axis = TDimension.Value - 1; axis >= 0; axis--)
            cell = (3 * cell) + (lowest >> (2 * axis) & 3);
        var row = new CellRow(memory.Open(data.Tile.Table) + position, corner, level.Blend);
        Complex volume = new(1, 0), mass = kind == TreePlan.InLayer ? level.LayerMass : level.Mass;
        if (kind == TreePlan.Stretched)
            volume = row.Stretch(memory.Open(data.Stretches) + (3 * TDimension.Value * family), lowest);

        int count = data.Tile.Plan.VertexCount, bits = data.Tile.LaneBits;
        var own = row.Apply(data.Tile.Open(memory, data.Values, group, count), lane);
        var shifted = memory.Open(data.Shifts)[(group * data.ShiftStride) + (cell * data.ShiftStep) + lane].Times(own.Mass);
        for (int channel = 0; channel < data.CoupledChannels; channel++)
        {
            var other = row.Apply(data.Tile.Open(memory, data.Values, channel >> bits, count), channel & (data.Tile.Lanes - 1));
            int at = (group * data.CouplingStride) + (cell * data.CouplingStep) + (channel << bits) + lane;
            shifted += memory.Open(data.Couplings)[at].Times(other.Mass);
        }

        return volume * ((mass * shifted) + level.Stiffness.Times(own.Stiffness));
    }

    /// <summary>A row of M and of K, times the values.</summary>
    private readonly record struct Products(Complex Mass, Complex Stiffness);

    /// <summary>M and K are tensor products, so a row is applied along one axis after the other, starting at its own corner.</summary>
    private struct CellRow(DeviceSpan<int> vertices, int corner, double blend)
    {
        private readonly double near = (1 + blend) / 4, far = (1 - blend) / 4;

        /// <summary>1/s² for the stretch s along each axis.</summary>
        private Complex alongX = new(1, 0), alongY = new(1, 0), alongZ = new(1, 0), alongT = new(1, 0);

        /// <summary>Takes in the cell's stretches, and gives their product.</summary>
        [MethodImpl(Inline)]
        public Complex Stretch(DeviceSpan<Stretch> family, int lowest)
        {
            Stretch x = family[lowest & 3], y = family[3 + (lowest >> 2 & 3)], z = y, t = y;
            var volume = x.Factor * y.Factor;
            if (TDimension.Value > 2)
                volume *= (z = family[6 + (lowest >> 4 & 3)]).Factor;
            if (TDimension.Value > 3)
                volume *= (t = family[9 + (lowest >> 6 & 3)]).Factor;
            (alongX, alongY, alongZ, alongT) = (x.InverseSquare, y.InverseSquare, z.InverseSquare, t.InverseSquare);
            return volume;
        }

        [MethodImpl(Inline)]
        public readonly Products Apply(Packs values, int lane) => TDimension.Value == 2 ? Square(values, lane, 0)
            : TDimension.Value == 3 ? Cube(values, lane, 0)
            : Join(Cube(values, lane, 0), Cube(values, lane, Step(3)), alongT);

        [MethodImpl(Inline)]
        private readonly Products Cube(Packs values, int lane, int place) =>
            Join(Square(values, lane, place), Square(values, lane, place + Step(2)), alongZ);

        [MethodImpl(Inline)]
        private readonly Products Square(Packs values, int lane, int place) =>
            Join(Line(values, lane, place), Line(values, lane, place + Step(1)), alongY);

        [MethodImpl(Inline)]
        private readonly Products Line(Packs values, int lane, int place)
        {
            Complex own = values[vertices[place], lane], other = values[vertices[place + Step(0)], lane];
            return new(near.Times(own) + far.Times(other), alongX * (own - other));
        }

        [MethodImpl(Inline)]
        private readonly Products Join(Products own, Products other, Complex along) => new(
            near.Times(own.Mass) + far.Times(other.Mass),
            near.Times(own.Stiffness) + far.Times(other.Stiffness) + (along * (own.Mass - other.Mass)));

        /// <summary>From the row's corner to the place across the cell along an axis.</summary>
        [MethodImpl(Inline)]
        private readonly int Step(int axis) => (1 - (2 * (corner >> axis & 1))) << (2 * axis);
    }
}
