using System.IO.Hashing;

namespace TaskSolver.Solvers.Meshes;

/// <summary>A box cut into axis-parallel cells. They are equal unless grid lines are given, and a map may move their vertices.</summary>
internal sealed class BoxMesh
{
    /// <summary>The narrowest and widest cell, so that squares and volumes stay within the range of a double.</summary>
    private const double LeastWidth = 1e-50, MostWidth = 1e50;

    /// <summary>The narrowest cell relative to its coordinates, so that rounding moves its points by under a millionth of it.</summary>
    private const double LeastRelativeWidth = 1e-10;

    private readonly Interval[] domain;

    /// <summary>If the cells are unequal: for each axis, the coordinates of their ends.</summary>
    private readonly double[]?[] lines = new double[3][];
    private readonly double[] narrowest = [1, 1, 1];

    /// <summary>Checks a user's description. One count or extent stands for all axes.</summary>
    public BoxMesh(int? dimension, IReadOnlyList<int> cells, IReadOnlyList<Interval> extents, IReadOnlyList<ProblemFormula>? map = null)
    {
        Dimension = dimension ?? (cells.Count is 2 or 3 ? cells.Count : extents.Count is 2 or 3 ? extents.Count : 3);
        Refusals.Require(Dimension is 2 or 3, "dim", $"the dimension must be 2 or 3, not {Dimension}.");
        int[] counts = ForEachAxis(cells, "cells", "counts");
        domain = ForEachAxis(extents, "domain", "extents");
        RequestedCells = Cells = Index3.From(axis => axis < Dimension ? counts[axis] : 1);
        for (int axis = 0; axis < Dimension; axis++)
            Verify(axis);
        if (map is not null && map.Count != Dimension)
            throw new InputException($"the map needs {Dimension} components, separated by ';', not {map.Count}.") { Key = "map" };
        Map = map is null ? null : new MeshMap(this, [.. map.Select(component => component.VerifiedFor(Dimension))]);
    }

    /// <summary>The box and the map of another mesh, cut at given lines.</summary>
    /// <param name="lines">For each axis, rising coordinates from one side to the other.</param>
    public BoxMesh(BoxMesh box, IReadOnlyList<double[]> lines)
        : this(box.Dimension, [.. lines.Select(own => own.Length - 1)], box.Domain, box.Map?.Components)
    {
        for (int axis = 0; axis < Dimension; axis++)
        {
            this.lines[axis] = lines[axis];
            narrowest[axis] = Enumerable.Range(0, Cells[axis]).Min(cell => RelativeWidth(axis, cell));
        }

        (IsGraded, RequestedCells) = (true, box.RequestedCells);
    }

    /// <summary>The names of the sides, in the order of their numbers.</summary>
    public static IReadOnlyList<string> SideNames { get; } = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];

    public int Dimension { get; }

    /// <summary>Null for the box itself. Widths, volumes and coordinates are always those of the box.</summary>
    public MeshMap? Map { get; }

    /// <summary>Whether the cells are unequal. Widths and volumes are then means, unless they are those of a given cell.</summary>
    public bool IsGraded { get; }

    public int Sides => 2 * Dimension;

    public Index3 Cells { get; }

    /// <summary>The user's or the default equal cells, before a solver has fitted them to its problem.</summary>
    public Index3 RequestedCells { get; init; }

    /// <summary>The number of cells. Until memory has been checked, it may exceed every integer type.</summary>
    public double CellCount => (double)Cells.X * Cells.Y * Cells.Z;

    public IReadOnlyList<Interval> Domain => domain;

    public double SmallestWidth => Enumerable.Range(0, Dimension).Min(Width);

    public int WidestAxis => Enumerable.Range(0, Dimension).MaxBy(Width);

    public double CellVolume => Enumerable.Range(0, Dimension).Aggregate(1.0, (volume, axis) => volume * Width(axis));

    public double Width(int axis) => (domain[axis].Max - domain[axis].Min) / Cells[axis];

    /// <summary>A cell's width over the mean along its axis.</summary>
    public double RelativeWidth(int axis, int cell) => lines[axis] is { } own ? (own[cell + 1] - own[cell]) / Width(axis) : 1;

    /// <summary>The least <see cref="RelativeWidth"/> along an axis.</summary>
    public double Narrowest(int axis) => narrowest[axis];

    /// <summary>A cell's volume over the mean.</summary>
    public double RelativeVolume(Index3 cell) => RelativeWidth(0, cell.X) * RelativeWidth(1, cell.Y) * RelativeWidth(2, cell.Z);

    /// <summary>1/h² along an axis, with lengths counted in the smallest width.</summary>
    public double Stiffness(int axis) => Math.Pow(SmallestWidth / Width(axis), 2);

    /// <summary>The coordinate of a position counted in cells. It is exact at both ends.</summary>
    public double Coordinate(int axis, double position)
    {
        if (lines[axis] is not { } own)
            return double.Lerp(domain[axis].Min, domain[axis].Max, position / Cells[axis]);
        int cell = Math.Min((int)position, Cells[axis] - 1);
        return double.Lerp(own[cell], own[cell + 1], position - cell);
    }

    /// <summary>The coordinates of a place in a cell, which runs from 0 to 1 along each axis.</summary>
    public Point PointAt(Index3 cell, Point place = default) =>
        new(Coordinate(0, cell.X + place.X), Coordinate(1, cell.Y + place.Y), Dimension == 3 ? Coordinate(2, cell.Z + place.Z) : 0);

    /// <summary>A box with so many more layers of cells on every side.</summary>
    public Box Around(Box box, int layers) => box.Grown(Index3.Uniform(Dimension, layers, 0), Index3.Uniform(Dimension, layers, 0));

    /// <summary>The cell that holds a coordinate of the domain, and the place in it from 0 to 1.</summary>
    public (int Cell, double Place) Locate(int axis, double coordinate)
    {
        if (lines[axis] is not { } own)
        {
            double position = (coordinate - domain[axis].Min) / Width(axis);
            int equal = Math.Min((int)position, Cells[axis] - 1);
            return (equal, position - equal);
        }

        int found = Array.BinarySearch(own, coordinate), cell = Math.Clamp(found < 0 ? ~found - 1 : found, 0, Cells[axis] - 1);
        return (cell, (coordinate - own[cell]) / (own[cell + 1] - own[cell]));
    }

    /// <summary>A distance, in cells, that takes a point off a facet in spite of rounding: one-sided values are taken there.</summary>
    public double Nudge(int axis) => 1e-14 * Reach(axis) / (Width(axis) * narrowest[axis]);

    /// <summary>What tells it from another box in a checkpoint, by the names of the options. A map is not part of it.</summary>
    public OrderedDictionary<string, string> Identity()
    {
        OrderedDictionary<string, string> identity = new()
        {
            ["cells"] = Spell(Cells) + (IsGraded ? $" of unequal widths ({HashOfLines():x16})" : ""),
            ["domain"] = string.Join("; ", domain.Select(axis => FormattableString.Invariant($"{axis.Min:R},{axis.Max:R}"))),
        };
        if (IsGraded || Cells != RequestedCells)
            identity[ReplacedCells.RequestedKey] = Spell(RequestedCells);
        return identity;

        string Spell(Index3 cells) => string.Join('x', Enumerable.Range(0, Dimension).Select(axis => cells[axis]));
    }

    /// <summary>The middle of a cell after any map, for a message.</summary>
    public string Describe(Index3 cell) => (Map is null
        ? PointAt(cell, new Point(0.5, 0.5, 0.5))
        : Point.Of([.. Map.Corners(cell).Select(corners => corners.Average())])).Describe(Dimension);

    /// <summary>Refuses the name of a side that the mesh does not have.</summary>
    public void VerifySides(IEnumerable<string> given)
    {
        var names = SideNames.Take(Sides).ToList();
        if (given.FirstOrDefault(name => !names.Contains(name)) is not { } unknown)
            return;
        throw Refusals.Refusal("boundary",
            SideNames.Contains(unknown) ? $"a problem in 2 dimensions has no side {unknown}." : Spelling.Unknown("side", unknown, names));
    }

    /// <summary>Whether a box of cells reaches a side of the mesh.</summary>
    public bool Touches(Box box, int side) => side % 2 == 0 ? box.Start[side / 2] == 0 : box.End[side / 2] == Cells[side / 2];

    /// <summary>In single precision, since the last bits of a line that was searched for may change with the release.</summary>
    private ulong HashOfLines() =>
        XxHash3.HashToUInt64(MemoryMarshal.AsBytes([.. lines.SelectMany(own => own ?? []).Select(line => (float)line)]));

    private double Reach(int axis) => Math.Max(Math.Abs(domain[axis].Min), Math.Abs(domain[axis].Max));

    private TValue[] ForEachAxis<TValue>(IReadOnlyList<TValue> given, string key, string noun) =>
        given.Count == 1 ? [.. Enumerable.Repeat(given[0], Dimension)]
        : given.Count == Dimension ? [.. given]
        : throw new InputException($"{key} has {given.Count} {noun}, but the problem has {Dimension} dimensions.") { Key = key };

    private void Verify(int axis)
    {
        char name = "xyz"[axis];
        var (min, max) = domain[axis];
        Refusals.Require(Cells[axis] >= 1, "cells", $"the number of cells along {name} must be at least 1, not {Cells[axis]}.");
        if (!double.IsFinite(min) || !double.IsFinite(max) || min >= max)
            throw Refusal($"the domain along {name} must run from a finite number to a larger one, not from {min} to {max}.");
        if (Width(axis) is < LeastWidth or > MostWidth)
            throw Refusal($"the domain's cells are {Width(axis):G3} wide along {name}; choose units that put this between 1e-50 and 1e50.");
        if (Width(axis) < LeastRelativeWidth * Reach(axis))
            throw Refusal($"the domain's cells are too narrow along {name} for coordinates near {Reach(axis):G3}; move the origin.");

        static InputException Refusal(FormattableString message) => new(FormattableString.Invariant(message)) { Key = "domain" };
    }
}
