namespace TaskSolver.Solvers.Hybrid;

/// <summary>The tool's options for an unstructured mesh: a file or a box, and its refinement.</summary>
internal class MeshOptions
{
    private UnstructuredMesh? made;

    [Option("The box's dimension", Name = "dim", Placeholder = "2|3", Default = "what --cells, --domain or --split implies, else 2")]
    public virtual int? Dimension { get; set; }

    [Option("The box's cells along all axes, or along each", Default = "32 in 2D and 8 in 3D, made to follow the diffusion's jumps")]
    public virtual IReadOnlyList<int>? Cells { get; set; }

    [Option("The box: one extent for all axes, or one for each")]
    public IReadOnlyList<Interval> Domain { get; set; } = [new(0, 1)];

    [Option("The triangles or tetrahedra that each cell of the box is cut into", Default = "none in 2D, six in 3D")]
    public virtual BoxSplit? Split { get; set; }

    [Option("A Gmsh mesh, version 2.2 or 4.1, in place of the box", Name = "mesh", Placeholder = "FILE.msh", IsInput = true)]
    public string? File { get; set; }

    [Option("How often every edge is halved")]
    public int Refinements { get; set; }

    private int BoxAxes =>
        Dimension ?? (Cells?.Count is 2 or 3 ? Cells.Count : Domain.Count is 2 or 3 ? Domain.Count : Split >= BoxSplit.Five ? 3 : 2);

    /// <summary>Roughly the entries of all cells' condensed matrices, with no mesh made or read.</summary>
    public double GuessEntries(int degree, int components)
    {
        const double FileBytesOfCell = 50;
        int axes = BoxAxes;
        double cells = File is null ? new BoxMesh(axes, Cells ?? UsualCells(axes), Domain).CellCount * (axes == 3 ? 6 : 1)
            : new FileInfo(File) is { Exists: true } file ? file.Length / FileBytesOfCell
            : 0;
        double facetFunctions = axes == 3 ? (degree + 1.0) * (degree + 2.0) / 2 : degree + 1.0;
        return cells * Math.Pow(2, (double)axes * Refinements) * Math.Pow(4 * facetFunctions * components, 2);
    }

    /// <summary>A mesh on the command line replaces the box of a case file. Otherwise the two contradict each other.</summary>
    public void VerifyOneMesh(IGivenOptions given)
    {
        foreach (string name in ((string[])["dim", "cells", "domain", "split"]).Where(name => File is not null && given.Has(name)))
        {
            Refusals.Require(!given.Overrides(name, "mesh"), name, $"a mesh from a file takes no {name}.");
            Refusals.Require(given.Overrides("mesh", name), "mesh",
                "a mesh from a file takes no dim, cells, domain or split. To make it finer, use refinements.");
        }
    }

    /// <summary>Makes the mesh once, although a comparison sets its problem up many times.</summary>
    /// <param name="verify">Refuses a number of cells of a shape, before they are made.</param>
    /// <param name="diffusion">What the cells of a box follow, unless they were given.</param>
    public UnstructuredMesh Make(SolverContext context, Action<double, CellShape> verify, IReadOnlyList<Formula>? diffusion = null)
    {
        if (made is not null)
            return made;
        int axes = BoxAxes;
        var (counts, split) = (Cells ?? UsualCells(axes), Split ?? BoxSplit.Default);
        if (File is null)
        {
            Refusals.Require(axes != 3 || Split != BoxSplit.Default, "split", "a box in 3D is split into five or six.");
            var (pieces, shape) = axes == 3 ? (5, CellShape.Tetrahedron) : (1, CellShape.Quadrilateral);
            verify(new BoxMesh(axes, counts, Domain).CellCount * pieces, shape);
        }

        var mesh = File is null
            ? UnstructuredMesh.Box(counts, Domain, split, axes)
            : GmshReader.Read(File, new MeshLoops(context.Runtime, context.Cancellation));
        foreach (string warning in mesh.Warnings)
            context.Warn(warning);
        verify(mesh.CellCount * Math.Pow(2, mesh.Dimension * Math.Min(Refinements, 100.0)), mesh.ShapeOf(0));
        return made = File is null && Cells is null && diffusion is not null
            ? UnstructuredMesh.BoxFollowing(diffusion, Domain, split, axes, Refinements)
            : mesh.Refined(Refinements);
    }

    /// <summary>Reports a mesh, and the size of a problem on it.</summary>
    public void Describe(Report report, string problem, UnstructuredMesh mesh, int degree, long dofs)
    {
        int quadrilaterals = mesh.QuadrilateralCount, simplices = mesh.CellCount - quadrilaterals;
        string?[] shapes =
        [
            simplices == 0 ? null : mesh.Dimension == 3 ? $"{Wording.Count(simplices)} tetrahedra" : Wording.Count(simplices, "triangle"),
            quadrilaterals == 0 ? null : Wording.Count(quadrilaterals, "quadrilateral"),
        ];
        var extents = Enumerable.Range(0, mesh.Dimension).Select(axis => new[] { mesh.Lowest[axis], mesh.Highest[axis] }).ToArray();
        (report.Fields["dim"], report.Fields["degree"], report.Fields["cells"]) = (mesh.Dimension, degree, mesh.CellCount);
        (report.Fields["mesh"], report.Fields["domain"], report.Fields["dofs"]) = (File, extents, dofs);
        (report.Fields["cells_per_axis"], report.Fields["refinements"]) = (File is null ? mesh.Grid : null, Refinements);
        report.Line("Problem", $"{problem}, {mesh.Dimension}D, degree {degree}, {string.Join(" and ", shapes.OfType<string>())}, "
            + $"{Wording.Count(dofs, "unknown")} on facets");
        report.Line("Mesh", (File ?? $"{string.Join('x', mesh.Grid)} cells on "
                + string.Join(" x ", extents.Select(axis => $"[{Wording.Shortest(axis[0])}, {Wording.Shortest(axis[1])}]")))
            + (mesh.Fitted is null ? "" : ", cut along the jumps")
            + (Refinements > 0 ? $", {Wording.Count(Refinements, "refinement")}" : ""));
    }

    protected virtual IReadOnlyList<int> UsualCells(int axes) => [FittedBox.UsualCells(axes)];
}
