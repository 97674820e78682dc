namespace TaskSolver.Tasks.Cells;

/// <summary>Assembles the exact interior-penalty blocks of some nodal cells. An item is one row of one cell's block.</summary>
internal struct AssembleBlocks<T> : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public Triangles<T> Matrices;
    public DeviceArray<int> Cells;

    /// <summary>Matrices along one axis: that of each Gauss point, of both inner facets, and what both Dirichlet sides add.</summary>
    public DeviceArray<T> Terms;

    /// <summary>1/h² for each axis.</summary>
    public DeviceArray<T> Stiffness;

    /// <summary>Rows of the tile's cells: K at each node, H at each line of each side, and c at each node if there is any.</summary>
    public DeviceArray<T> Diffusion, FacetDiffusion, Reaction;
    public Index3 TileSize;
    public int Count, Stride, Dimension, Nodes, ReactionRows;

    /// <summary>The distance from the K of one axis to that of the next. It is 0 if they share one.</summary>
    public int DiffusionStep;

    /// <summary>A bit for each side of the tile that lies on a Dirichlet side.</summary>
    public int DirichletSides;

    public readonly void Run(DeviceMemory memory, int item)
    {
        int row = item / Count, matrix = item - (row * Count), cell = memory.Open(Cells)[matrix];
        int lanes = Matrices.Lanes, lines = Matrices.Size / Nodes, square = Nodes * Nodes;
        var entries = Matrices.Row(memory, matrix, row);
        for (int column = 0; column < row; column++)
            entries[column * lanes] = default;
        entries[row * lanes] = row < ReactionRows ? memory.Open(Reaction)[(row * Stride) + cell] : default;

        var position = TileSize.Unflatten(cell);
        for (int axis = 0, step = 1; axis < Dimension; axis++, step *= Nodes)
        {
            int node = row / step % Nodes, start = row - (node * step), line = (row % step) + (row / (step * Nodes) * step);
            var diffusion = memory.Open(Diffusion) + ((axis * DiffusionStep) + (start * Stride) + cell);
            var facets = memory.Open(FacetDiffusion) + ((((2 * axis * lines) + line) * Stride) + cell);
            for (int other = 0; other <= node; other++)
            {
                var terms = memory.Open(Terms) + ((node * Nodes) + other);
                T sum = default;
                for (int point = 0; point < Nodes; point++)
                    sum += terms[point * square] * diffusion[point * step * Stride];
                for (int end = 0; end < 2; end++)
                {
                    T term = terms[(Nodes + end) * square];
                    if (((DirichletSides >> ((2 * axis) + end)) & 1) != 0 && position[axis] == end * (TileSize[axis] - 1))
                        term += terms[(Nodes + 2 + end) * square];
                    sum += term * facets[end * lines * Stride];
                }

                entries[(start + (other * step)) * lanes] += memory.Open(Stiffness)[axis] * sum;
            }
        }
    }
}
