using TaskSolver.Runtime;
using TaskSolver.Solvers;
using TaskSolver.Solvers.Formulas;
using TaskSolver.Tasks;
using MeshSetting = TaskSolver.Cli.Setting<TaskSolver.Cli.MeshRequest>;

namespace TaskSolver.Cli;

/// <summary>The options that choose an unstructured mesh: a file or a box, and its refinement.</summary>
internal sealed class MeshRequest
{
    private static readonly Choices<BoxSplit> Splits =
        new("split", ("none", BoxSplit.Default), ("two", BoxSplit.Two), ("five", BoxSplit.Five), ("six", BoxSplit.Six));

    private int? dimension;
    private int[]? cells;
    private Interval[] domain = [new(0, 1)];
    private BoxSplit? split;
    private Origin? boxOrigin;

    public static IReadOnlyList<Setting> Settings { get; } =
    [
        BoxSetting("dim", "2|3", "The box's dimension", "what --cells, --domain or --split implies, else 2",
            (request, value) => request.dimension = value.Integer()),
        BoxSetting("cells", "N|NxN|NxNxN", "The box's cells along all axes, or along each",
            "32 in 2D and 8 in 3D, made to follow the diffusion's jumps",
            (request, value) => request.cells = BoxValues.Cells(value)),
        BoxSetting("domain", "MIN,MAX[;...]", "The box: one extent for all axes, or one for each", "0,1",
            (request, value) => request.domain = BoxValues.Domain(value)),
        BoxSetting("split", $"{Splits}", "The triangles or tetrahedra that each cell of the box is cut into", "none in 2D, six in 3D",
            (request, value) => request.split = Splits.Read(value)),
        new MeshSetting("mesh", "FILE.msh", "A Gmsh mesh, version 2.2 or 4.1, in place of the box", "none", (request, value) =>
            request.File = request.boxOrigin is { } box && box.File == value.Origin.File
                ? throw new InputException("a mesh from a file takes no dim, cells, domain or split. To make it finer, use refinements.")
                : value.FilePath()),
        new MeshSetting("refinements", "N", "How often every edge is halved", "0",
            (request, value) => request.Refinements = value.Integer()),
    ];

    /// <summary>Those for a problem that has only tetrahedra.</summary>
    public static IReadOnlyList<Setting> SolidSettings { get; } =
    [
        .. Settings.Select(setting => setting.Name switch
        {
            "dim" => setting with { Placeholder = "3", Default = "3" },
            "cells" => setting with { Placeholder = "N|NxNxN", Default = "8" },
            "split" => setting with { Placeholder = "six|five", Description = "The tetrahedra in each cell of the box", Default = "six" },
            _ => setting,
        }),
    ];

    /// <summary>That of the box, if the options are not to decide it.</summary>
    public int? Dimension { get; init; }

    public string? File { get; private set; }

    public int Refinements { get; private set; }

    /// <param name="verify">Refuses a number of cells of a shape, before they are made.</param>
    /// <param name="diffusion">What the cells of a box follow, unless they were given.</param>
    public UnstructuredMesh Make(ProgressLine progress, Action<double, CellShape> verify, IReadOnlyList<Formula>? diffusion = null)
    {
        int axes = dimension ?? Dimension
            ?? (cells?.Length is 2 or 3 ? cells.Length : domain.Length is 2 or 3 ? domain.Length : split >= BoxSplit.Five ? 3 : 2);
        int[] counts = cells ?? [FittedBox.UsualCells(axes)];
        if (File is null)
        {
            Refusals.Require(axes != 3 || split != BoxSplit.Default, "split", "a box in 3D is split into five or six.");
            var (pieces, shape) = axes == 3 ? (5, CellShape.Tetrahedron) : (1, CellShape.Quadrilateral);
            verify(new BoxMesh(axes, counts, domain).CellCount * pieces, shape);
        }

        var mesh = File is null ? UnstructuredMesh.Box(counts, domain, split ?? BoxSplit.Default, axes) : UnstructuredMesh.Read(File);
        progress.WarnOf(mesh.Warnings);
        verify(mesh.CellCount * Math.Pow(2, mesh.Dimension * Math.Min(Refinements, 100.0)), mesh.ShapeOf(0));
        return File is null && cells is null && diffusion is not null
            ? UnstructuredMesh.BoxFollowing(diffusion, domain, split ?? BoxSplit.Default, axes, Refinements)
            : mesh.Refined(Refinements);
    }

    /// <summary>Reports the mesh that was made, and the size of a problem on it.</summary>
    public void Describe(Report report, string problem, UnstructuredMesh made, int degree, long dofs)
    {
        int quadrilaterals = made.Dimension == 3 ? 0 : made.Cells.Items.Length - (3 * made.CellCount);
        int simplices = made.CellCount - quadrilaterals;
        string?[] shapes =
        [
            simplices == 0 ? null : made.Dimension == 3 ? $"{Wording.Count(simplices)} tetrahedra" : Wording.Count(simplices, "triangle"),
            quadrilaterals == 0 ? null : Wording.Count(quadrilaterals, "quadrilateral"),
        ];
        var extents = Enumerable.Range(0, made.Dimension).Select(axis => new[] { made.Lowest[axis], made.Highest[axis] }).ToArray();
        (report.Fields["dim"], report.Fields["degree"], report.Fields["cells"]) = (made.Dimension, degree, made.CellCount);
        (report.Fields["mesh"], report.Fields["domain"], report.Fields["dofs"]) = (File, extents, dofs);
        (report.Fields["cells_per_axis"], report.Fields["refinements"]) = (File is null ? made.Grid : null, Refinements);
        report.Line("Problem", $"{problem}, {made.Dimension}D, degree {degree}, {string.Join(" and ", shapes.OfType<string>())}, "
            + $"{Wording.Count(dofs, "unknown")} on facets");
        report.Line("Mesh", (File ?? $"{string.Join('x', made.Grid)} cells on "
                + string.Join(" x ", extents.Select(axis => $"[{Wording.Shortest(axis[0])}, {Wording.Shortest(axis[1])}]")))
            + (made.Fitted is null ? "" : ", cut along the jumps")
            + (Refinements > 0 ? $", {Wording.Count(Refinements, "refinement")}" : ""));
    }

    private static MeshSetting BoxSetting(
        string name, string placeholder, string description, string usual, Action<MeshRequest, Value> read) =>
        new(name, placeholder, description, usual, (request, value) =>
        {
            request.boxOrigin = request.File is null ? value.Origin : throw new InputException($"a mesh from a file takes no {name}.");
            read(request, value);
        });
}
