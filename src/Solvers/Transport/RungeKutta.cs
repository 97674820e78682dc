using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Transport;

/// <summary>Lists steps of a strong-stability-preserving Runge-Kutta method. No task in them waits for more than its neighbours.</summary>
/// <remarks>
/// Each stage is a projection, a flux, a residual and an inversion on every tile. Neighbours read only traces, so the inversion
/// updates in place.
/// </remarks>
internal sealed unsafe class RungeKutta
{
    private readonly Discretisation level;
    private readonly Forcing forcing;
    private readonly TimeGrid times;
    private readonly (double Weight, double Delay)[] stages;
    private readonly Field<double> stage, image;

    public RungeKutta(Workspace workspace, Discretisation level, Forcing forcing, TimeGrid times, Integrator integrator, int mostSteps)
    {
        (this.level, this.forcing, this.times, stages) = (level, forcing, times, StagesOf(integrator));
        Solution = workspace.Allocate<double>("solution", level.Space);
        stage = stages.Length > 1 ? workspace.Allocate<double>("stage", level.Space) : Solution;
        image = workspace.Allocate<double>("image", level.Space);
        Norms = Reduction.OfMaxima(workspace, "norms", level.Space.Tiles, 2 * mostSteps);
    }

    public Field<double> Solution { get; }

    /// <summary>For each step of a graph, the largest norm of a tile after it, and a bound on how fast the data can raise that.</summary>
    public Reduction Norms { get; }

    /// <summary>The steps that lie before the graph's first. It is set between runs.</summary>
    public long StepsDone { get; set; }

    /// <summary>
    /// A stage moves u this share of the way to an Euler step from the stage before, which is taken this late in the step.
    /// </summary>
    public static (double Weight, double Delay)[] StagesOf(Integrator integrator) => integrator switch
    {
        Integrator.Euler => [(1, 0)],
        Integrator.Heun => [(1, 0), (0.5, 1)],
        _ => [(1, 0), (0.25, 1), (2.0 / 3, 0.5)],
    };

    public void AddSteps(GraphBuilder graph, int steps)
    {
        for (int step = 0; step < steps; step++)
        {
            for (int number = 0; number < stages.Length; number++)
                AddStage(graph, step, number);
        }

        Norms.AddTotal(graph);
    }

    private void AddStage(GraphBuilder graph, int step, int number)
    {
        var (weight, delay) = stages[number];
        Field<double> from = number == 0 ? Solution : stage, to = number == stages.Length - 1 ? Solution : stage;
        double Clock() => times.At(StepsDone + step + delay);
        if (level.Model.OperatorVariesInTime)
            level.Coefficients.Add(graph, Clock);
        forcing.Add(graph, Clock, again: true);
        level.Operator.AddProduct(graph, from, image, forcing.Ghosts);
        Kernel invert = task => Invert(task, from, to, weight, task.Out(Norms.Parts[task.Tile]) + (2 * step), number == 0);
        foreach (var tile in Solution.Tiles)
        {
            graph.Add(TaskKinds.Inversion, tile, invert)
                .Reads(image[tile], level.Mass.Inverse[tile], forcing.Source[tile], forcing.Sizes[tile])
                .Reads([.. new[] { Solution, from }.Distinct().Where(field => field != to).Select(field => field[tile])])
                .Writes(to[tile], Norms.Parts[tile]).Computes<double>(8.0 * level.Space.Length(tile));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Invert(TaskContext task, Field<double> from, Field<double> to, double weight, double* norms, bool isFirst)
    {
        var (tile, box) = (task.Tile, level.BoxOf(task.Tile));
        double* start = task.In(Solution[tile]), latest = task.In(from[tile]), result = task.Out(to[tile]), rate = task.In(image[tile]);
        double* inverse = task.In(level.Mass.Inverse[tile]);
        double* source = forcing.Source[tile].Length > 0 ? task.In(forcing.Source[tile]) : null;
        Vector512<double> step = Vector512.Create(-times.Step), share = Vector512.Create(weight), squares = default, largest = default;
        nint stride = box.Stride, length = stride * level.Space.Rows, rowStep = level.Mass.RowStep(box);
        for (nint at = 0; at < length; inverse += rowStep)
        {
            for (nint cell = 0; cell < stride; cell += Vector512<double>.Count, at += Vector512<double>.Count)
            {
                Vector512<double> loss = Vector512.Load(rate + at), scale = Vector512.Load(inverse + cell), u = Vector512.Load(start + at);
                if (source != null)
                    loss -= Vector512.Load(source + at);

                // As a change of u, so that the weights' rounding cannot make the mass drift.
                u += share * (Vector512.Load(latest + at) - u + (step * scale * loss));
                u.Store(result + at);
                squares += u * u;
                largest = Vector512.MaxNative(largest, scale);
            }
        }

        double* sizes = task.In(forcing.Sizes[tile]);
        double push = Vector512.Sum(largest) * (sizes[0] + (2 * level.Space.Basis.Size * sizes[1]));
        (norms[0], norms[1]) = (Math.Sqrt(Vector512.Sum(squares)), isFirst ? push : Math.Max(norms[1], push));
    }
}
