using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>
/// Corrects the samples of formulas that are finer than the Gauss points of an unstructured mesh. One task uses it at a time.
/// </summary>
/// <remarks>A formula that the whole mesh resolves costs one test.</remarks>
/// <param name="points">Those along each axis of <see cref="Tasks.Bases.Quadrature.Gauss"/>.</param>
internal sealed class MeshDetail(UnstructuredMesh mesh, int points)
{
    private readonly Dictionary<(ProblemFormula, bool), GaussValues?> fits = [];

    /// <summary>Whether sampling is sure to be enough in every cell.</summary>
    public static bool Resolves(UnstructuredMesh mesh, Formula formula, int points)
    {
        if (formula.ConstantValue is not null)
            return true;
        Span<Enclosure> coordinates = stackalloc Enclosure[4];
        for (int axis = 0; axis < mesh.Dimension; axis++)
        {
            var width = Vector256.Create(mesh.WidestCell[axis]);
            coordinates[axis] = new(new(mesh.Lowest[axis], mesh.Highest[axis]), new Slopes(-width, width));
        }

        return formula.Bounded.Enclose(coordinates, points).Hidden == 0;
    }

    /// <summary>False if no cell needs it.</summary>
    public bool MayCorrect(ProblemFormula input) => FitOf(input, isSimplex: true) is not null;

    /// <summary>Replaces a cell's samples by their <see cref="GaussValues"/> if it needs that, and says whether it did.</summary>
    public bool CorrectCell(ProblemFormula input, in CellMap map, Span<double> samples) =>
        FitOf(input, map.Shape.IsSimplex)?.Correct(Patch.OfCell(map), samples) == true;

    /// <summary>The same for the samples on one of its sides.</summary>
    public bool CorrectSide(ProblemFormula input, in CellMap map, int side, Span<double> samples) =>
        FitOf(input, isSimplex: true)?.Correct(Patch.OfSide(map, side), samples) == true;

    private GaussValues? FitOf(ProblemFormula input, bool isSimplex)
    {
        if (!input.VariesInSpace)
            return null;
        if (!fits.TryGetValue((input, isSimplex), out var fit))
            fits[(input, isSimplex)] = fit = Resolves(mesh, input.Formula, points) ? null : new GaussValues(input, points, isSimplex);
        return fit;
    }
}
