namespace TaskSolver.Tasks.Trees;

/// <summary>One corner of a leaf.</summary>
/// <param name="Position">Where its vertex stands in the tile's table.</param>
/// <param name="Kind">As in <see cref="TreePlan.Cells"/>.</param>
internal readonly record struct LeafCorner(int Position, int Corner, int Kind, int Level);

/// <summary>The operator on the leaves, row by row, for a device. The names are those of <see cref="SweepData"/>.</summary>
internal struct LeafOperator
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public DeviceArray<double> Values, Shifts, Couplings;
    public DeviceArray<Stretch> Stretches;
    public DeviceArray<LevelFactors> Levels;

    /// <summary>The doubles from one cell to the next, and from one group of channels to the next.</summary>
    public int ShiftStep, ShiftStride, CouplingStep, CouplingStride;

    /// <summary>0 for independent channels.</summary>
    public int CoupledChannels;

    /// <summary>The row of the leaf's matrix for that corner, times the values.</summary>
    [MethodImpl(Inline)]
    public readonly Complex Row<TDimension>(DeviceMemory memory, in TileOnDevice tile, LeafCorner leaf, int group, int lane)
        where TDimension : struct, INumeral
    {
        int family = leaf.Position >> (2 * TDimension.Value), lowest = leaf.Position - TileOnDevice.StepOf(leaf.Corner), cell = family;
        for (int axis = TDimension.Value - 1; axis >= 0; axis--)
            cell = (3 * cell) + (lowest >> (2 * axis) & 3);
        var level = memory.Open(Levels)[leaf.Level];
        var row = new CellRow(memory.Open(tile.Table) + leaf.Position, leaf.Corner, level.Blend);
        Complex volume = new(1, 0), mass = leaf.Kind == TreePlan.InLayer ? level.LayerMass : level.Mass;
        if (leaf.Kind == TreePlan.Stretched)
            volume = row.Stretch<TDimension>(memory.Open(Stretches) + (3 * TDimension.Value * family), lowest);

        var own = row.Apply<TDimension>(tile.Open(memory, Values, group, tile.Plan.VertexCount), lane);
        var shifted = memory.Open(Shifts)[(group * ShiftStride) + (cell * ShiftStep) + lane] * own.Mass;
        for (int channel = 0; channel < CoupledChannels; channel++)
        {
            double shift = memory.Open(Couplings)[(group * CouplingStride) + (cell * CouplingStep) + (channel << tile.LaneBits) + lane];
            var others = tile.Open(memory, Values, channel >> tile.LaneBits, tile.Plan.VertexCount);
            shifted += shift * row.Apply<TDimension>(others, channel & (tile.Lanes - 1)).Mass;
        }

        return volume * ((mass * shifted) + (level.Stiffness * own.Stiffness));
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
        public Complex Stretch<TDimension>(DeviceSpan<Stretch> family, int lowest)
            where TDimension : struct, INumeral
        {
            Stretch x = family[lowest & 3], y = family[3 + (lowest >> 2 & 3)], z = new(new(1, 0), new(1, 0)), t = z;
            if (TDimension.Value > 2)
                z = family[6 + (lowest >> 4 & 3)];
            if (TDimension.Value > 3)
                t = family[9 + (lowest >> 6 & 3)];
            (alongX, alongY, alongZ, alongT) = (x.InverseSquare, y.InverseSquare, z.InverseSquare, t.InverseSquare);
            return x.Factor * y.Factor * (z.Factor * t.Factor);
        }

        [MethodImpl(Inline)]
        public readonly Products Apply<TDimension>(Packs values, int lane)
            where TDimension : struct, INumeral => TDimension.Value == 2 ? Square(values, lane, 0)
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
            return new((near * own) + (far * other), alongX * (own - other));
        }

        [MethodImpl(Inline)]
        private readonly Products Join(Products own, Products other, Complex along) => new(
            (near * own.Mass) + (far * other.Mass), (near * own.Stiffness) + (far * other.Stiffness) + (along * (own.Mass - other.Mass)));

        /// <summary>From the row's corner to the place across the cell along an axis.</summary>
        [MethodImpl(Inline)]
        private readonly int Step(int axis) => (1 - (2 * (corner >> axis & 1))) << (2 * axis);
    }
}
