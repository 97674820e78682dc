using System.Numerics;
using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>The interior-penalty operator, matrix-free, as projection, flux and residual tasks.</summary>
/// <remarks>Tiles meet only in the traces on their sides. Facets inside a tile are part of its residual task.</remarks>
internal sealed unsafe class DgOperator<T> : IOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DgSpace space;
    private readonly Coefficients<T> coefficients;
    private readonly Kernels<T> kernels;
    private readonly ILineKernels<T> lines;
    private readonly TileLayout<T>[] layouts;
    private readonly LineTables<T>[] adding, subtracting;
    private readonly Table<T> eigenvalues;
    private readonly FacetExchange<T> facets;

    /// <param name="buffers">The sets of traces. With two, a tile can project again before its neighbours have read the last.</param>
    public DgOperator(Workspace workspace, PoissonModel model, DgSpace space, Coefficients<T> coefficients, int buffers)
    {
        (this.space, this.coefficients) = (space, coefficients);
        kernels = workspace.Kernels<T>();
        lines = kernels.Lines(space.Basis);
        adding = ScaledTables(1);
        subtracting = ScaledTables(-1);
        eigenvalues = TensorBlocks<T>.Eigenvalues(space.Mesh, space.Basis);

        var tables = new LineTables<T>(space.Basis, 1);
        var byShape = new Dictionary<Index3, TileLayout<T>>();
        layouts = new TileLayout<T>[space.Tiles.Count];
        for (int tile = 0; tile < layouts.Length; tile++)
        {
            var shape = space.Boxes[tile].Size;
            layouts[tile] = byShape[shape] =
                byShape.GetValueOrDefault(shape) ?? new TileLayout<T>(Dimension, shape, space.Basis.Size, tables, kernels.Lanes);
        }

        facets = new FacetExchange<T>(workspace, model, space, layouts, buffers);

        LineTables<T>[] ScaledTables(int sign) =>
            [.. Enumerable.Range(0, Dimension).Select(axis => new LineTables<T>(space.Basis, sign * space.Mesh.Stiffness(axis)))];
    }

    public IVectorSpace Space => space;

    private int Dimension => space.Mesh.Dimension;

    public void AddProduct(GraphBuilder graph, Field<T> input, Field<T> output) => Add(graph, input, output, subtracts: false);

    public void AddSubtraction(GraphBuilder graph, Field<T> input, Field<T> output) => Add(graph, input, output, subtracts: true);

    private void Add(GraphBuilder graph, Field<T> input, Field<T> output, bool subtracts)
    {
        facets.Add(graph, input);
        Kernel residual = task => Apply(task, task.In(input[task.Tile]), task.Out(output[task.Tile]), subtracts);
        foreach (var tile in space.Tiles)
        {
            graph.Add(TaskKinds.Residual, tile, residual)
                .Reads(input[tile], facets.Jumps[tile], coefficients.Values[tile.Index]).Writes(output[tile]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Apply(TaskContext task, T* input, T* output, bool subtracts)
    {
        var (layout, rows) = (layouts[task.Tile.Index], coefficients.Layout);
        nint stride = layout.Stride;
        T* values = task.In(coefficients.Values[task.Tile.Index]), jumps = task.In(facets.Jumps[task.Tile]);
        var operands = new SweepOperands<T>
        {
            Input = input,
            Output = output,
            Traces = task.Temporary<T>(4 * stride),
            Diffusion = values + (CoefficientLayout.Diffusion * stride),
            Reaction = values + (CoefficientLayout.BlockReaction * stride),
            Eigenvalues = eigenvalues.Start,
            Sign = subtracts ? -T.One : T.One,
        };
        for (int axis = 0; axis < Dimension; axis++)
        {
            var tables = (subtracts ? subtracting : adding)[axis];
            operands.Jumps = jumps + layout.JumpStart(2 * axis);
            operands.FacetDiffusion = values + (rows.Facets(2 * axis) * stride);
            operands.ScaledShapes = tables.Shapes.Start;
            operands.ScaledDerivative = tables.Derivative.Start;
            var mode = axis > 0 ? SweepMode.Later : subtracts ? SweepMode.FirstAdding : SweepMode.FirstOverwriting;
            lines.Apply(layout[axis], operands, mode);
        }

        if (rows.ReactionRows > 0)
            kernels.Vectors.AddProduct(output, operands.Sign, values + (rows.Reaction * stride), input, rows.ReactionRows * layout.Stride);
    }
}
