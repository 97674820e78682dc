// One step, on three tiles:
//
//   project  project  project     copies a tile's two end values
//      |   X    |   X    |
//   update   update   update      steps a tile, from its own values and its neighbours' ends
using TaskSolver.Runtime;
using TaskSolver.Solvers;

namespace Examples;

internal sealed class HeatSolver : Solver
{
    private const int StepsInGraph = 10;

    private static readonly TaskKind Initial = new("setup"), Projection = new("projection", isHeavy: false), Update = new("update");

    private readonly HeatProblem problem;
    private readonly Field<double> u;
    private readonly CompiledGraph start, steps;

    public HeatSolver(TaskRuntime runtime, HeatProblem problem, int tileLength)
        : base(runtime, problem)
    {
        this.problem = problem;
        (u, start, steps) = SetUp(() =>
        {
            var tiles = runtime.CreateTiles(((problem.Points - 1) / tileLength) + 1);
            var values = Allocate<double>("u", tiles, tile => Math.Min(tileLength, problem.Points - (tile.Index * tileLength)));
            var ends = Allocate<double>("ends", tiles, _ => 2);
            return (values, runtime.Compile(ListStart(values, tileLength)), runtime.Compile(ListSteps(values, ends)));
        });
    }

    public override long Dofs => problem.Points;

    public override long? TimeSteps => (long)problem.Runs * StepsInGraph;

    public override void Measure(Report report, CancellationToken cancellation)
    {
        // Each step multiplies a sine wave by the same factor.
        double damping = Math.Pow(1 - (4 * problem.Ratio * Math.Pow(Math.Sin(Math.PI / problem.Points), 2)), TimeSteps!.Value);
        double[] result = u.Gather();
        report.Add("peak", result.Max());
        report.Add("error", result.Select((value, point) => Math.Abs(value - (damping * Wave(point)))).Max());
    }

    protected override SolveResult SolveFromStart(SolveOptions options, CancellationToken cancellation)
    {
        start.Run(cancellation);
        return TakeSteps(problem.Runs, [u], (_, token) => steps.Run(token), options, cancellation);
    }

    protected override string HashSolution(CancellationToken cancellation) => Hash(u, cancellation);

    private GraphBuilder ListStart(Field<double> u, int tileLength)
    {
        var graph = new GraphBuilder("start");
        foreach (var tile in u.Tiles)
        {
            graph.Add(Initial, tile, task =>
            {
                for (int at = 0; at < u[tile].Length; at++)
                    task.Write(u[tile])[at] = Wave((tile.Index * tileLength) + at);
            }).Writes(u[tile]);
        }

        return graph;
    }

    private GraphBuilder ListSteps(Field<double> u, Field<double> ends)
    {
        var (graph, count) = (new GraphBuilder("steps"), u.Tiles.Count);
        for (int step = 0; step < StepsInGraph; step++)
        {
            foreach (var tile in u.Tiles)
                graph.Add(Projection, tile, task => CopyEnds(task.Read(u[tile]), task.Write(ends[tile]))).Reads(u[tile]).Writes(ends[tile]);
            foreach (var tile in u.Tiles)
            {
                Block<double> left = ends[(tile.Index + count - 1) % count], right = ends[(tile.Index + 1) % count];
                graph.Add(Update, tile, task => Step(task.Write(u[tile]), task.Read(left)[1], task.Read(right)[0]))
                    .Reads(left, right).Writes(u[tile]);
            }
        }

        return graph;
    }

    private static void CopyEnds(ReadOnlySpan<double> u, Span<double> ends) => (ends[0], ends[1]) = (u[0], u[^1]);

    private void Step(Span<double> u, double before, double beyond)
    {
        for (int at = 0; at < u.Length; at++)
        {
            double after = at + 1 < u.Length ? u[at + 1] : beyond;
            (before, u[at]) = (u[at], u[at] + (problem.Ratio * (before - (2 * u[at]) + after)));
        }
    }

    private double Wave(int point) => Math.Sin(2 * Math.PI * point / problem.Points);
}
