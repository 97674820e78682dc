using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Decides from a solution of degree 1 which mean serves each cell with a curved or oblique interface.</summary>
/// <remarks>
/// The harmonic mean is right for the material that conducts badly, and drops the other's part of the cell. The arithmetic mean does the
/// opposite. Each error is that part times the material's K|∇u|² nearby, and the cell takes the smaller one. So the cells round a good
/// conductor get the harmonic mean, and those round a hole the arithmetic one.
/// </remarks>
internal static unsafe class InterfaceRounding
{
    /// <summary>How many cells away still counts as nearby.</summary>
    private const int Reach = 2;

    /// <summary>Sets each <see cref="CutCoefficients.HarmonicBelow"/>.</summary>
    public static void Choose(Workspace workspace, PoissonDiscretisation linear, Field<double> solution, CancellationToken cancellation)
    {
        var (space, survey) = (linear.Space, linear.Survey);
        var powers = workspace.Allocate<double>("dissipation", space.Tiles, tile => 2 * space.Boxes[tile.Index].Stride);
        var halo = Index3.Uniform(space.Mesh.Dimension, Reach, 0);
        workspace.Run("interfaces", graph =>
        {
            Kernel measure = task => Measure(task, linear, task.In(solution[task.Tile]), task.Out(powers[task.Tile]));
            foreach (var tile in space.Tiles)
            {
                graph.Add(TaskKinds.Setup, tile, measure)
                    .Reads(solution[tile], survey.Cuts[tile], survey.Means.Values[tile]).Writes(powers[tile]);
            }

            foreach (var tile in space.Tiles)
            {
                var box = space.Boxes[tile.Index];
                var window = new Window(space.Boxes, box.Grown(halo, halo));
                graph.Add(TaskKinds.Setup, tile, task =>
                {
                    double* diffusion = window.Collect(task, powers, 0), power = window.Collect(task, powers, 1);
                    foreach (ref var cut in task.Write(survey.Cuts[tile]))
                    {
                        var nearby = new Box(box.Unflatten(cut.Cell), Index3.One).Grown(halo, halo);
                        if (cut.Kind == CutKind.Interface)
                            Compare(ref cut, nearby, window.Region, diffusion, power);
                    }
                }).Reads(window.BlocksOf(powers)).Writes(survey.Cuts[tile]);
            }
        }, cancellation);
    }

    /// <summary>Writes a row with K and one with K|∇u|², both zero in cut cells.</summary>
    private static void Measure(TaskContext task, PoissonDiscretisation linear, double* solution, double* rows)
    {
        var (space, box) = (linear.Space, linear.Space.Boxes[task.Tile.Index]);
        var cuts = task.Read(linear.Survey.Cuts[task.Tile]);
        double* means = task.In(linear.Survey.Means.Values[task.Tile]);
        for (int cell = 0; cell < cuts.Length; cell++)
        {
            rows[cell] = cuts[cell].Kind == CutKind.None ? means[cell] : 0;
            rows[box.Stride + cell] = linear.Survey.DiffusionScale * rows[cell] * space.SquaredSlope(solution, box, cell);
        }
    }

    private static void Compare(ref CutCoefficients cut, Box nearby, Box region, double* diffusion, double* power)
    {
        (double Power, int Cells) low = default, high = default;
        for (int neighbour = 0; neighbour < nearby.Size.Volume; neighbour++)
        {
            int at = region.Flatten(nearby.Unflatten(neighbour));
            ref var material = ref diffusion[at] > cut.Middle ? ref high : ref low;
            if (diffusion[at] > 0)
                material = (material.Power + power[at], material.Cells + 1);
        }

        double share = low.Power / low.Cells / ((low.Power / low.Cells) + (high.Power / high.Cells));

        // A material that fills no cell nearby is a skin, which only its own mean keeps.
        cut.HarmonicBelow = double.IsFinite(share) ? share : (low.Cells, high.Cells) switch
        {
            (0, > 0) => 1,
            ( > 0, 0) => 0,
            _ => cut.HarmonicBelow,
        };
    }
}
