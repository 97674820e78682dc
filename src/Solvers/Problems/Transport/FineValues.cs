using System.Collections.Concurrent;
using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Transport;

/// <summary>What stands for the samples at one cell's Gauss points.</summary>
internal readonly record struct GaussPointValues(Index3 Cell, double[] Values);

/// <summary>The <see cref="GaussValues"/> of a formula in x, y, z and t, in the cells whose Gauss points do not resolve it.</summary>
/// <remarks>
/// A product of a function of t and one of space is integrated once. Any other formula is integrated over the cell and the whole step
/// together, so that nothing passes between two stages. What is kept for a box depends only on the formula and the step, and the tasks
/// that ask for one box and side never run at once.
/// </remarks>
internal sealed unsafe class FineValues
{
    /// <summary>The cells that need a step's integral are looked for once in about this many steps.</summary>
    private const int WindowSteps = 16;

    /// <summary>A fit that is further from the samples than this share of its size is a spike, and its mean does better.</summary>
    private const double MostMismatch = 0.2;

    private readonly BoxMesh mesh;
    private readonly int points;
    private readonly (Formula Time, ProblemFormula Space, BoxDetail Detail)[] terms;
    private readonly ProblemFormula? rest;
    private readonly BoxDetail cells;
    private readonly BoxDetail? restDetail;

    /// <summary>By their dimension.</summary>
    private readonly CubeRule[] rules;
    private readonly ConcurrentDictionary<(Box Box, int Side), Memory> memories = [];

    /// <param name="points">The Gauss points along each axis.</param>
    /// <param name="boundary">The side of the mesh, if the formula is given only there.</param>
    public FineValues(ProblemFormula input, BoxMesh mesh, int points, int boundary = -1)
    {
        (this.mesh, this.points, rules) = (mesh, points, [.. Enumerable.Range(0, 5).Select(dimension => new CubeRule(dimension, points))]);
        var separated = SeparatedFormula.Of(input.Formula);
        terms = [.. separated.Terms.Select(term => (term.Time, Space: input with { Formula = term.Space }))
            .Select(term => (term.Time, term.Space, new BoxDetail(term.Space, mesh, points, boundary)))];
        rest = separated.Rest is null ? null : input with { Formula = separated.Rest };
        restDetail = rest is null ? null : new BoxDetail(rest, mesh, points, boundary);
        cells = new BoxDetail(input with { Formula = 0 }, mesh, points);
        IsResolved = rest is null && terms.All(term => term.Detail.IsResolved);
    }

    /// <summary>Whether sampling is sure to be enough everywhere and always.</summary>
    public bool IsResolved { get; }

    /// <summary>Whether a cell's values are drawn towards their mean until they lie within the formula's own, or all the way.</summary>
    public bool StaysInRange { get; init; }

    /// <summary>Whether facets are taken from within their cells, as they must be for a formula that may jump there.</summary>
    public bool IsOneSided { get; init; }

    /// <summary>Whether the values will be asked for again.</summary>
    public bool IsReused { get; init; }

    /// <summary>Puts the values of some cells into the row of one point. The padding goes with the first cell.</summary>
    public static void Replace(IReadOnlyList<GaussPointValues> found, Box box, int point, double* row)
    {
        for (int at = 0; at < found.Count; at++)
        {
            int lane = box.Flatten(found[at].Cell);
            row[lane] = found[at].Values[point];
            if (lane == 0)
                new Span<double>(row, box.Stride)[box.Size.Volume..].Fill(row[0]);
        }
    }

    /// <summary>
    /// Replaces samples, as <see cref="ProblemFormula.Sample(TaskContext, in CellGrid, double)"/> gives them, where they need it.
    /// </summary>
    /// <returns>The cells that did.</returns>
    public IReadOnlyList<GaussPointValues> Correct(TaskContext task, Box box, int side, Instant instant, double* samples)
    {
        var found = Find(task, box, side, instant);
        for (int at = 0; at < found.Count; at++)
        {
            var (cell, values) = found[at];
            for (int point = 0; point < values.Length; point++)
                samples[((nint)point * box.Stride) + box.Flatten(cell)] = values[point];
        }

        return found;
    }

    /// <summary>The cells of a box that need other values than their samples.</summary>
    /// <param name="side">That of each cell on which the points lie, or −1 for the cell itself.</param>
    /// <exception cref="InputException">A value is not finite, or the formula cannot be integrated.</exception>
    public IReadOnlyList<GaussPointValues> Find(TaskContext task, Box box, int side, Instant instant)
    {
        if (IsResolved)
            return [];
        if (!memories.TryGetValue((box, side), out var memory))
            memory = IsReused ? memories[(box, side)] = Recall(task, box, side) : Recall(task, box, side);
        if (rest is not null && memory.Step != instant.Step)
            IntegrateRest(task, memory, box, side, instant.Step);
        if (memory.Terms.Count + memory.Rest.Count == 0)
            return [];

        double[] factors = [.. terms.Select(term => term.Time.Evaluate(t: instant.Time))], weights = TimeWeights(instant);
        List<GaussPointValues> found = [];
        foreach (var cell in memory.Terms.Keys.Union(memory.Rest.Keys))
        {
            double[] values = new double[Count(side)];
            double[][] own = memory.Terms.GetValueOrDefault(cell) ?? [.. terms.Select(term => Samples(term.Space, PatchOf(cell, side, 0)))];
            for (int term = 0; term < terms.Length; term++)
            {
                if (factors[term] != 0)
                    DenseVectors.AddScaled(values, factors[term], own[term]);
            }

            if (memory.Rest.TryGetValue(cell, out double[]? layers))
            {
                for (int layer = 0; layer < weights.Length; layer++)
                    DenseVectors.AddScaled(values, weights[layer], layers.AsSpan(layer * values.Length));
            }
            else if (rest is not null)
            {
                DenseVectors.AddScaled(values, 1, Samples(rest, PatchOf(cell, side, instant.Time)));
            }

            // A factor that is not finite is refused where the whole formula is sampled, unless it does not count there.
            if (Array.TrueForAll(values, double.IsFinite))
                found.Add(new GaussPointValues(cell, values));
        }

        return found;
    }

    /// <summary>A cell or its facet, at one time or during a step. Time is the last axis.</summary>
    public Patch PatchOf(Index3 cell, int side, Bounds times)
    {
        var whole = cells.PatchOf(cell);
        double inset = side >= 0 && IsOneSided ? PathSurvey.Inset(mesh, side / 2) : 0;
        List<Vector256<double>> corners = [];
        for (int corner = 0; corner < 1 << mesh.Dimension; corner++)
        {
            var place = Vector256.Create((double)(corner & 1), corner >> 1 & 1, corner >> 2, 0);
            if (side < 0 || place[side / 2] == side % 2)
                corners.Add(whole.At(side < 0 ? place : place.WithElement(side / 2, side % 2 == 0 ? inset : 1 - inset)));
        }

        double[] ends = times.IsPoint ? [times.Min] : [times.Min, times.Max];
        return new Patch([.. from time in ends from corner in corners select corner.WithElement(Formulas.Node.TimeAxis, time)]);
    }

    private int Count(int side) => (int)Math.Pow(points, side < 0 ? mesh.Dimension : mesh.Dimension - 1);

    /// <summary>Integrates the functions of space.</summary>
    private Memory Recall(TaskContext task, Box box, int side)
    {
        var memory = new Memory();
        GaussValues[] fits = [.. terms.Select(term => new GaussValues(term.Space, points))];
        foreach (var cell in terms.SelectMany(term => term.Detail.Suspects(box)).Distinct())
        {
            task.ThrowIfStopping();
            var patch = PatchOf(cell, side, 0);
            double[]?[] fitted = [.. terms.Zip(fits, (term, fit) => Fit(term.Space, fit, patch))];
            if (fitted.Any(values => values is not null))
                memory.Terms[cell] = [.. terms.Zip(fitted, (term, values) => values ?? Samples(term.Space, patch))];
        }

        return memory;
    }

    private void IntegrateRest(TaskContext task, Memory memory, Box box, int side, Bounds step)
    {
        // Windows lie on a grid that the step alone decides, so a resumed solve finds the same cells.
        double length = step.IsPoint ? 0 : Math.ScaleB(1, Math.ILogB(step.Width) + 1), width = WindowSteps * length;
        var window = step.IsPoint ? step : new Bounds(Math.Floor(step.Min / width) * width, Math.Ceiling(step.Max / width) * width);
        if (memory.Window != (window, length))
            (memory.Suspects, memory.Window) = ([.. Suspects(box, window, length)], (window, length));
        memory.Step = null;
        memory.Rest.Clear();
        var fit = memory.Suspects.Count > 0 ? new GaussValues(rest!, points) : null;
        foreach (var cell in memory.Suspects)
        {
            task.ThrowIfStopping();
            var patch = PatchOf(cell, side, step);
            memory.Rest[cell] = Fit(rest!, fit!, patch) ?? Samples(rest!, patch);
        }

        memory.Step = step;
    }

    /// <summary>The cells in which the rest is too fine for the points, or changes by more than a radian or so in a step.</summary>
    private IEnumerable<Index3> Suspects(Box box, Bounds window, double step) =>
        box.Search(part => restDetail!.Enclose(part, window, points * step).Hidden != 0);

    /// <summary>For each Gauss point of a step, its weight in the value at the instant of the best polynomial fit in t.</summary>
    private double[] TimeWeights(Instant instant)
    {
        if (instant.Step.IsPoint)
            return [1];
        double delay = (instant.Time - instant.Step.Min) / instant.Step.Width;
        int degrees = StaysInRange ? 1 : Math.Min(instant.Degree + 1, points);
        return [.. rules[1].Line.Zip(rules[1].Weights, (place, weight) => weight * Enumerable.Range(0, degrees)
            .Sum(degree => Legendre.At(degree, place).Value * Legendre.At(degree, delay).Value))];
    }

    /// <summary>Null if samples will do.</summary>
    private double[]? Fit(ProblemFormula part, GaussValues fit, Patch patch)
    {
        double[] values = new double[(int)Math.Pow(points, patch.Dimension)];
        if (!fit.Correct(patch, values))
            return null;
        if (!StaysInRange)
            return values;
        var range = patch.Enclose(part.Formula, patch.Whole, points).Value;
        double mean = values.Select((value, point) => value * rules[patch.Dimension].Weights[point]).Sum();
        double mismatch = values.Zip(Samples(part, patch), (value, sample) => Math.Abs(value - sample)).Max();
        double share = !(mismatch <= MostMismatch * values.Max(Math.Abs)) ? 0
            : values.Min(value => range.Contains(value) ? 1 : (Math.Clamp(value, range.Min, range.Max) - mean) / (value - mean));
        return [.. values.Select(value => mean + ((share > 0 ? Math.Min(share, 1) : 0) * (value - mean)))];
    }

    private double[] Samples(ProblemFormula part, Patch patch) =>
        Array.ConvertAll(rules[patch.Dimension].Places, place => part.Formula.ConstantValue ?? patch.Evaluate(part.Formula, place));

    /// <summary>What is kept for one box and side.</summary>
    private sealed class Memory
    {
        /// <summary>For the cells that need them, the values of each function of space.</summary>
        public Dictionary<Index3, double[][]> Terms { get; } = [];

        /// <summary>The same for the rest during <see cref="Step"/>, one Gauss point of time after another.</summary>
        public Dictionary<Index3, double[]> Rest { get; } = [];

        public Bounds? Step { get; set; }

        /// <summary>The times and the step's length for which <see cref="Suspects"/> holds.</summary>
        public (Bounds Times, double Step)? Window { get; set; }

        public List<Index3> Suspects { get; set; } = [];
    }
}
