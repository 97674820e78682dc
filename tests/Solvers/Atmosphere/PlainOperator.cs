using TaskSolver.Solvers.Atmosphere;

namespace TaskSolver.Tests.Solvers.Atmosphere;

/// <summary>The two-point operator, written out cell by cell from the equation with no thought of speed.</summary>
internal sealed class PlainOperator(AtmosphereProblem problem, AtmosphereModel model)
{
    /// <param name="couples">Whether the neighbouring columns count. Without them, this is the line preconditioner's matrix.</param>
    public double[] Times(double[] u, bool couples = true)
    {
        var (grid, levels, omegaSquared) = (model.Grid, model.Layers.Levels, model.Omega * model.Omega);
        double[] r = [.. Enumerable.Range(0, levels + 1).Select(k => 1 + (problem.Depth * Math.Pow((double)k / levels, problem.Grading)))];
        double[] product = new double[u.Length];
        var corners = new Point[grid.Sides];
        for (int at = 0; at < u.Length; at++)
        {
            var (cell, k) = Math.DivRem(at, levels);
            var centre = grid.Centre(cell);
            var site = Site.CentreOf(grid, cell);
            double area = grid.Area(cell), middle = (r[k] + r[k + 1]) / 2, thickness = r[k + 1] - r[k];
            product[at] = area * (Math.Pow(r[k + 1], 3) - Math.Pow(r[k], 3)) / 3 * Value(model.Reaction, site, k) * u[at];
            foreach (int step in new[] { -1, 1 }.Where(step => k + step >= 0 && k + step < levels))
            {
                double face = r[step > 0 ? k + 1 : k], distance = Math.Abs(((r[k + step] + r[k + step + 1]) / 2) - middle);
                int below = Math.Min(k, k + step);
                double diffusion = Value(model.PlainVerticalDiffusion, site, below), advection = Value(model.Advection, site, below);
                double peclet = advection * (advection > 0 ? r[below + 2] - face : face - r[below]) / 2 / diffusion;
                double profile = (diffusion * (peclet == 0 ? 1 : peclet / Math.Tanh(peclet))) + (step * thickness / 2 * advection);
                product[at] += omegaSquared * area * face * face * profile * (u[at] - u[at + step]) / distance;
            }

            grid.Corners(cell, corners);
            for (int side = 0; side < grid.Sides; side++)
            {
                if (grid.Neighbour(cell, side) is not (>= 0 and int other))
                    continue;
                var (from, to) = (corners[side], corners[(side + 1) % grid.Sides]);
                product[at] += omegaSquared * thickness * grid.Conductance(from, to, centre, grid.Centre(other))
                    * Value(model.HorizontalDiffusion, new((from + to).Unit, grid, cell, other), k)
                    * (u[at] - (couples ? u[(other * levels) + k] : 0));
            }
        }

        return product;
    }

    private static double Value(Profile profile, Site site, int at) => profile.At(site)[at];
}
