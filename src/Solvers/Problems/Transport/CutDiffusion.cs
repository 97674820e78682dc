using System.Collections.Concurrent;

namespace TaskSolver.Solvers.Transport;

/// <summary>The constants that stand for D's diagonal in the cells within which it jumps, or has a layer. All tasks share it.</summary>
internal sealed class CutDiffusion
{
    /// <summary>Along a curved jump, more than this stalls the smoother. A cell that resists as this many do is nearly tight.</summary>
    private const double MostAnisotropy = 100;

    /// <summary>Up to this contrast, Gauss points follow a curved interface better than any constant, and GMRES copes.</summary>
    /// <remarks>In time they serve at any contrast: a far poorer conductor then acts as a hole, which they follow well.</remarks>
    private const double MostSampledContrast = 101;

    private readonly BoxMesh mesh;
    private readonly int points;
    private readonly bool isSteady;

    /// <summary>For each axis, or null if its entry is resolved everywhere.</summary>
    private readonly Entry?[] entries;

    /// <param name="diagonal">A scalar is one object all along it.</param>
    /// <param name="points">The Gauss points along each axis by which a cell is judged.</param>
    public CutDiffusion(IReadOnlyList<ProblemFormula> diagonal, BoxMesh mesh, int points, Bounds times)
    {
        (this.mesh, this.points, isSteady) = (mesh, points, times.IsPoint);
        var distinct = diagonal.Distinct().ToDictionary(input => input, input => input.VariesInSpace ? EntryOf(input, times) : null);
        entries = [.. diagonal.Select(input => distinct[input])];
    }

    public bool IsResolved => Array.TrueForAll(entries, entry => entry is null);

    /// <summary>Where a rough steady solution dissipates, once that is known. It is set between runs.</summary>
    public Dissipation? Dissipation { get; set; }

    /// <summary>Layers along an axis conduct by the arithmetic mean, those across it by the harmonic, and others in between.</summary>
    /// <param name="mean">The one to take in every direction, if any.</param>
    public static double Along(int axis, CutCell cut, CellMean? mean)
    {
        double across = mean is not null ? (mean == CellMean.Harmonic ? 1 : 0)
            : axis == 0 ? cut.Across.X.X : axis == 1 ? cut.Across.Y.Y : cut.Across.Z.Z;
        double harmonic = mean is null && cut is { LayerAxis: null, Harmonic: > 0 }
            ? Math.Max(cut.Harmonic, cut.Arithmetic / MostAnisotropy)
            : cut.Harmonic;
        return across < 1e-9 ? cut.Arithmetic : Math.Pow(harmonic, across) * Math.Pow(cut.Arithmetic, 1 - across);
    }

    /// <summary>The cut cells of a box, which may reach one cell past the mesh. It wraps round there.</summary>
    /// <param name="withInterfaces">
    /// Whether the cells with just one interface at an angle keep both their means. Else they are left out if they can be sampled, and get
    /// the better mean if not.
    /// </param>
    public List<(Index3 Cell, int Axis, CutCell Cut)> Find(TaskContext task, Box box, double time, bool withInterfaces)
    {
        List<(Index3, int, CutCell)> found = [];
        var shift = Index3.From(axis => box.Start[axis] < 0 ? mesh.Cells[axis] : box.End[axis] > mesh.Cells[axis] ? -mesh.Cells[axis] : 0);
        foreach (var offset in shift == default ? [shift] : new[] { default, shift })
        {
            var part = (box with { Start = box.Start + offset }).Intersect(new Box(default, mesh.Cells));
            for (int axis = 0; axis < entries.Length && part.Size.Volume > 0; axis++)
            {
                if (entries[axis] is not { } entry)
                    continue;
                double factor = entry.Time.Evaluate(t: time);
                var cuts = CutsOf(task, entry, part, entry.Space.VariesInTime ? time : 0);
                foreach (var (cell, both, isInterface) in cuts)
                {
                    if ((isInterface && !withInterfaces ? Settled(cell, both) : both) is not { } cut)
                        continue;
                    found.Add((cell - offset, axis, cut with { Harmonic = factor * cut.Harmonic, Arithmetic = factor * cut.Arithmetic }));
                }
            }
        }

        return found;
    }

    /// <summary>With the one mean that suits the cell. Null if the Gauss points do better.</summary>
    private CutCell? Settled(Index3 cell, CutCell cut)
    {
        if (!isSteady || cut.Values.Max <= MostSampledContrast * cut.Values.Min)
            return null;
        var suitable = InterfaceMean.Choose(cut.Arithmetic, cut.Values, Dissipation?.Near(cell) ?? []);
        double mean = suitable == CellMean.Harmonic ? cut.Harmonic : cut.Arithmetic;
        return cut with { Harmonic = mean, Arithmetic = mean };
    }

    private Entry? EntryOf(ProblemFormula input, Bounds times)
    {
        var (time, space) = SeparatedFormula.Of(input.Formula) is ([var only], null) && only.Time.Bounded
            .Enclose([default, default, default, new(times)], points).Value.Min >= 0 ? only : (1, input.Formula);
        var own = input with { Formula = space };

        // A smooth dip to almost 0 is a peak of the inverse.
        BoxDetail[] details = [.. new[] { own, own with { Formula = space.Inverse } }
            .Select(part => new BoxDetail(part, mesh, points, times: times))];
        return Array.TrueForAll(details, detail => detail.IsResolved) ? null : new Entry(time, own, details);
    }

    private Found[] CutsOf(TaskContext task, Entry entry, Box box, double time)
    {
        if (entry.Boxes.TryGetValue(box, out var known) && known.Time == time)
            return known.Cuts;
        var examiner = new CutCells(entry.Space, points);
        var survey = new PieceSurvey(entry.Space.Formula, points);
        List<Found> cuts = [];
        foreach (var cell in entry.Details.SelectMany(detail => detail.Suspects(box, time)).Distinct())
        {
            task.ThrowIfStopping();
            if (!entry.Cells.TryGetValue(cell, out var own) || own.Time != time)
                entry.Cells[cell] = own = (time, examiner.Examine(entry.Details[0].PatchOf(cell, time)));
            if (own.Cut is { Values.Min: < 0 })
                throw entry.Space.Refusal($"is negative near {mesh.Describe(cell)}");
            if (own.Cut is not { } cut)
                continue;
            bool isInterface = cut.LayerAxis is null && entry.Details[0].PatchOf(cell, time) is var patch
                && survey.Examine(patch, patch.Whole) is { Treatment: Treatment.FollowSeams, Seams: [{ Repeats: false }] };
            cuts.Add(new Found(cell, cut, isInterface));
        }

        return (entry.Boxes[box] = (time, [.. cuts])).Cuts;
    }

    private readonly record struct Found(Index3 Cell, CutCell Cut, bool IsInterface);

    /// <summary>An entry as a function of t times the rest, with the latest findings for the rest.</summary>
    private sealed record Entry(Formula Time, ProblemFormula Space, BoxDetail[] Details)
    {
        public ConcurrentDictionary<Index3, (double Time, CutCell? Cut)> Cells { get; } = [];

        public ConcurrentDictionary<Box, (double Time, Found[] Cuts)> Boxes { get; } = [];
    }
}
