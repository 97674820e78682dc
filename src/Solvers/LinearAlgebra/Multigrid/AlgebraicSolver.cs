using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>One symmetric V-cycle of algebraic multigrid, in double precision, on a continuous level that is one tile.</summary>
/// <remarks>Its levels follow the conductances, so thin cells and tight layers, which coarser grids would blur, cost it nothing.</remarks>
internal sealed class AlgebraicSolver<T>(NodeSpace space) : ICoarseSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Sweeps = 2;

    private Stage? finest;

    public IVectorSpace Space => space;

    /// <param name="assemble">Makes the level's operator from the <paramref name="inputs"/>.</param>
    public void AddSetUp(GraphBuilder graph, Func<TaskContext, Network> assemble, Block[] inputs) =>
        graph.Add(TaskKinds.Setup, space.Tiles[0], task => finest = new Stage(task, assemble(task))).Reads(inputs);

    public void AddSolve(GraphBuilder graph, Field<T> input, Field<T> output) =>
        graph.Add(TaskKinds.Inversion, space.Tiles[0], task => Solve(task.Read(input[0]), task.Write(output[0])))
            .Reads(input[0]).Writes(output[0]);

    private void Solve(ReadOnlySpan<T> input, Span<T> output)
    {
        var stage = finest!;
        for (int node = 0; node < stage.Load.Length; node++)
            stage.Load[node] = double.CreateTruncating(input[node]);
        stage.Cycle();
        for (int node = 0; node < stage.Load.Length; node++)
            output[node] = T.CreateTruncating(stage.Solution[node]);
    }

    /// <summary>A level, and all below it. Coarsening ends when the ground holds every node, and the smoother needs no help.</summary>
    private sealed class Stage
    {
        private readonly Network network;
        private readonly SparseRows interpolation;
        private readonly double[] inverseDiagonal;
        private readonly Stage? coarse;

        public Stage(TaskContext task, Network network)
        {
            task.ThrowIfStopping();
            this.network = network;
            (Load, Solution) = (new double[network.Nodes], new double[network.Nodes]);
            inverseDiagonal = [.. Enumerable.Range(0, network.Nodes).Select(node => 1 / network.Diagonal(node))];
            var coarsening = new NetworkCoarsening(network);
            interpolation = coarsening.Interpolation;
            coarse = coarsening.Coarse.Nodes is > 0 and int nodes && nodes < network.Nodes ? new Stage(task, coarsening.Coarse) : null;
        }

        public double[] Load { get; }

        public double[] Solution { get; }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Cycle()
        {
            Array.Clear(Solution);
            Relax(first: 0, step: 1);
            if (coarse is not null)
            {
                Array.Clear(coarse.Load);
                for (int node = 0; node < Load.Length; node++)
                {
                    double residual = network.Residual(node, Load[node], Solution);
                    foreach (var (source, weight) in interpolation[node])
                        coarse.Load[source] += weight * residual;
                }

                coarse.Cycle();
                for (int node = 0; node < Load.Length; node++)
                {
                    foreach (var (source, weight) in interpolation[node])
                        Solution[node] += weight * coarse.Solution[source];
                }
            }

            Relax(first: Load.Length - 1, step: -1);
        }

        /// <summary>Gauss-Seidel.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Relax(int first, int step)
        {
            for (int sweep = 0; sweep < Sweeps; sweep++)
            {
                for (int node = first; node >= 0 && node < Load.Length; node += step)
                    Solution[node] += inverseDiagonal[node] * network.Residual(node, Load[node], Solution);
            }
        }
    }
}
