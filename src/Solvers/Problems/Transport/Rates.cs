using System.Runtime.Intrinsics;
using Wide = System.Runtime.Intrinsics.Vector512<double>;

namespace TaskSolver.Solvers.Transport;

/// <summary>The fastest that each term works in any cell, in inverse units of time.</summary>
/// <param name="Convection">Σ |b|/h over the axes.</param>
/// <param name="Diffusion">Σ D/h² over the axes.</param>
/// <param name="Reaction">|c|.</param>
/// <param name="Growth">−c, or 0.</param>
/// <param name="DiffusiveShare">The share of the diffusion in the sum of the first three, from 0 to 1.</param>
internal sealed unsafe record Rates(double Convection, double Diffusion, double Reaction, double Growth, double DiffusiveShare)
{
    private const int Count = 5;

    /// <summary>From the stored coefficients, which are those at t = 0.</summary>
    public static Rates Measure(Workspace owner, TransportDiscretisation level, CancellationToken cancellation)
    {
        var pass = new TilePass(
            owner.Runtime, "rates", TaskKinds.Setup, level.Space.Tiles, level.Coefficients.Values.Blocks, level.Mass.Inverse.Blocks);
        double[] values = pass.Max(Count, (task, maxima) => Measure(task, level, maxima), cancellation);
        return double.IsFinite(values[0] + values[1] + values[2])
            ? new Rates(values[0], values[1], values[2], values[3], values[4])
            : throw new InputException("the coefficients are too large for double precision on cells of this size; choose other units.");
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Measure(TaskContext task, TransportDiscretisation level, Span<double> maxima)
    {
        var (box, terms) = (level.BoxOf(task.Tile), level.Terms);
        double* coefficients = task.In(level.Coefficients.Values[task.Tile]), inverseMass = task.In(level.Mass.Inverse[task.Tile]);
        for (int at = 0; at < box.Size.Volume; at += TermLayout.Pack)
        {
            var pack = new PackRates(terms, coefficients + terms.Start(at));
            Wide scale = default, convection = default, diffusion = default, reaction = pack.Reaction.Size;
            for (int row = 0; row < level.Mass.Rows; row++)
                scale = Vector512.Max(scale, Vector512.Load(inverseMass + (row * box.Stride) + at));
            for (int axis = 0; axis < terms.Dimension; axis++)
            {
                convection += Vector512.Max(pack.Drift(axis).Size, terms.Coupling == Coupling.None ? pack.Upwind(axis) : default);
                diffusion += pack.Stiffness(axis, level.Model.Penalty);
            }

            Keep(ref maxima[0], scale * convection);
            Keep(ref maxima[1], scale * diffusion);
            Keep(ref maxima[2], scale * reaction);
            Keep(ref maxima[3], scale * -pack.Reaction.Least);
            Keep(ref maxima[4], Vector512.GreaterThan(diffusion, Wide.Zero) & (diffusion / (convection + diffusion + reaction)));
        }

        static void Keep(ref double most, Wide values)
        {
            for (int lane = 0; lane < Wide.Count; lane++)
                most = Math.Max(most, values[lane]);
        }
    }
}
