using TaskSolver.Runtime;
using TaskSolver.Solvers.Integration;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Transport;

/// <summary>Refuses cells within which D jumps so that the answer is open, by two solves at degree 1.</summary>
internal static unsafe class CutCheck
{
    /// <summary>The solutions are compared at the centres of at most this many cells along each axis.</summary>
    private const int MostSamples = 40;

    /// <summary>Quarters of a spread's log₂ count this much, and the cell's number is added, so one maximum finds both.</summary>
    private const double Unit = 1L << 40;

    /// <param name="setUp">Sets the problem up on another level.</param>
    /// <exception cref="InputException">The answers with the harmonic and the arithmetic mean are far apart.</exception>
    public static void Verify(
        Workspace owner, Discretisation level, Func<Workspace, TransportPlan, IMethod> setUp, CancellationToken cancellation)
    {
        var (model, mesh) = (level.Model, level.Model.Mesh);
        double worst = model.Cuts.IsResolved ? 0 : Worst(owner, level, cancellation);
        if (worst < Unit)
            return;
        string remedy = model.Problem.HasOwnCells || mesh.Map is not null
            ? "Use more cells, or let their facets follow the jump. Without given cells or a map, they follow flat layers by themselves."
            : "Use more cells, or a map that lets their facets follow the jump.";
        MeanBounds.Verify(model.Diffusion[0], Math.Pow(2, Math.Floor(worst / Unit) / 4),
            Geometry.Describe(mesh, mesh.Cells.Unflatten((int)(worst % Unit))), Solve, remedy);

        RoughAnswer Solve(CellMean mean)
        {
            using var workspace = new Workspace(owner.Runtime, owner.VectorBits);
            var method = setUp(workspace, level.Plan.At(model.AtDegree(1, mean)));
            method.Solve(new SolveOptions { Tolerance = 1e-6 }, cancellation);
            var counts = Index3.Min(mesh.Cells, Index3.Uniform(mesh.Dimension, MostSamples, 1));
            double[][] centres =
            [
                .. from sample in Enumerable.Range(0, counts.Volume).Select(counts.Unflatten)
                   let cell = Index3.From(axis => (int)((sample[axis] + 0.5) * mesh.Cells[axis] / counts[axis]))
                   select Enumerable.Range(0, mesh.Dimension).Select(axis => mesh.Coordinate(axis, cell[axis] + 0.5)).ToArray(),
            ];
            return new RoughAnswer(new DgFunction(workspace, method.Space, method.Solution).ValuesAt(centres), []);
        }
    }

    private static double Worst(Workspace owner, Discretisation level, CancellationToken cancellation)
    {
        using var workspace = new Workspace(owner.Runtime, owner.VectorBits);
        var (model, worst) = (level.Model, Reduction.OfMaxima(workspace, "widest spread", level.Space.Tiles, 1));
        Kernel search = task =>
        {
            double* own = task.Out(worst.Parts[task.Tile]);
            foreach (double time in model.SurveyedTimes)
            {
                foreach (var (cell, _, cut) in model.Cuts.Find(task, level.BoxOf(task.Tile), time).Where(found => found.Cut.Spread > 1))
                {
                    double quarters = Math.Ceiling(4 * Math.Min(1000, Math.Log2(cut.Spread)));
                    *own = Math.Max(*own, (Unit * quarters) + model.Mesh.Cells.Flatten(cell));
                }
            }
        };
        workspace.Run("cut cells", graph =>
        {
            foreach (var tile in level.Space.Tiles)
                graph.Add(TaskKinds.Setup, tile, search).Writes(worst.Parts[tile]);
            worst.AddTotal(graph);
        }, cancellation);
        return worst.Values[0];
    }
}
