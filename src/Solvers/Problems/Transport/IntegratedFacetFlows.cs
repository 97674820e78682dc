using System.Collections.Concurrent;

namespace TaskSolver.Solvers.Transport;

/// <summary>The true flow through the facets on the boundary whose points do not resolve the velocity. All tasks share it.</summary>
/// <remarks>The velocity's fit overshoots there, and would let some of the flow go the wrong way.</remarks>
internal sealed unsafe class IntegratedFacetFlows(TransportDiscretisation level)
{
    /// <summary>The share of a facet's flow that may go against the rest and still be ignored.</summary>
    private const double Stray = 1e-6;

    private readonly ConcurrentDictionary<(Index3 Cell, int Side), Formula> inflows = [];
    private readonly ConcurrentDictionary<(Index3 Cell, int Side, bool Carries), (double Time, double In, double Out)> integrals = [];

    private TransportModel Model => level.Model;

    /// <summary>A row with 1 for such a facet if the flow only leaves through it, −1 if it only enters, and 0 for all others.</summary>
    /// <param name="medium">On a side of its cells, after <see cref="PointCoefficients.Convect"/>.</param>
    /// <returns>Null if there is no such facet.</returns>
    public double* Directions(TaskContext task, in PointCoefficients medium, int side, double time)
    {
        if (level.FineVelocity.Count == 0 || Model.Sides[side].IsPeriodic)
            return null;
        var box = medium.Grid.Box;
        double* row = task.Temporary<double>(box.Stride);
        new Span<double>(row, box.Stride).Clear();
        foreach (var cell in medium.FineVelocityCells().Where(cell => Model.Mesh.Touches(new Box(cell, Index3.One), side)))
        {
            var (entering, leaving) = Integrate(medium, cell, side, time, carried: null);
            row[box.Flatten(cell)] = entering <= Stray * leaving ? 1 : leaving <= Stray * entering ? -1 : 0;
        }

        return row;
    }

    /// <summary>The Dirichlet data's mean over what enters, on those of these facets that do not resolve the data either.</summary>
    /// <remarks>There the product of the two fits is far from the fit of the product: a narrow jet would bring in too little.</remarks>
    public List<(int Lane, double Value)> InflowMeans(
        in PointCoefficients medium, int side, double time, IReadOnlyList<GaussPointValues> fineData)
    {
        List<(int, double)> means = [];
        foreach (var cell in medium.FineVelocityCells().Intersect(fineData.Select(found => found.Cell)))
        {
            if (Integrate(medium, cell, side, time, carried: null).In is > 0 and double total)
                means.Add((medium.Grid.Box.Flatten(cell), Integrate(medium, cell, side, time, Model.Sides[side].Data[0]).In / total));
        }

        return means;
    }

    /// <summary>What enters through a facet and what leaves, of the flow or of what it carries.</summary>
    private (double In, double Out) Integrate(in PointCoefficients medium, Index3 cell, int side, double time, ProblemFormula? carried)
    {
        if (!inflows.TryGetValue((cell, side), out var inflow))
        {
            inflow = 0;
            for (int i = 0, lane = medium.Grid.Box.Flatten(cell); i < Model.Dimension; i++)
            {
                double inward = (side % 2 == 0 ? 1 : -1) * medium.Normal(side / 2, i)[lane];
                inflow = Formula.Add(inflow, Formula.Multiply(inward, Model.Velocity[i].Formula));
            }

            inflows[(cell, side)] = inflow;
        }

        var integrand = carried is null ? Model.Velocity[0] with { Formula = inflow }
            : carried with { Formula = Formula.Multiply(inflow, carried.Formula) };
        time = integrand.VariesInTime ? time : 0;
        if (integrals.TryGetValue((cell, side, carried is not null), out var known) && known.Time == time)
            return (known.In, known.Out);
        var patch = level.FineVelocity[0].PatchOf(cell, side, time);
        double entering = 0, leaving = 0;
        new AdaptiveIntegrator(integrand, level.DataPoints).Integrate(patch, (places, weights, values) =>
        {
            for (int point = 0; point < values.Length; point++)
            {
                if (patch.Evaluate(inflow, places[point]) > 0)
                    entering += weights[point] * values[point];
                else
                    leaving -= weights[point] * values[point];
            }
        });
        integrals[(cell, side, carried is not null)] = (time, entering, leaving);
        return (entering, leaving);
    }
}
