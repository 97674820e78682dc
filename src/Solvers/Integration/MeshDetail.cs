using System.Runtime.Intrinsics;
using TaskSolver.Solvers.Formulas;

namespace TaskSolver.Solvers.Integration;

/// <summary>
/// Corrects the samples of formulas that are finer than the Gauss points of an unstructured mesh. One task uses it at a time.
/// </summary>
/// <remarks>A formula that the whole mesh resolves costs one test.</remarks>
/// <param name="points">Those along each axis of <see cref="Tasks.Quadrature.Gauss"/>.</param>
internal sealed class MeshDetail(UnstructuredMesh mesh, int points)
{
    private readonly Dictionary<(Datum, bool), GaussValues?> fits = [];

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
    public bool MayCorrect(Datum datum) => FitOf(datum, isSimplex: true) is not null;

    /// <summary>Replaces a cell's samples by their <see cref="GaussValues"/> if it needs that, and says whether it did.</summary>
    public bool CorrectCell(Datum datum, in CellMap map, Span<double> samples) =>
        FitOf(datum, map.Shape.IsSimplex)?.Correct(Patch.OfCell(map), samples) == true;

    /// <summary>The same for the samples on one of its sides.</summary>
    public bool CorrectSide(Datum datum, in CellMap map, int side, Span<double> samples) =>
        FitOf(datum, isSimplex: true)?.Correct(Patch.OfSide(map, side), samples) == true;

    private GaussValues? FitOf(Datum datum, bool isSimplex)
    {
        if (!datum.VariesInSpace)
            return null;
        if (!fits.TryGetValue((datum, isSimplex), out var fit))
            fits[(datum, isSimplex)] = fit = Resolves(mesh, datum.Formula, points) ? null : new GaussValues(datum, points, isSimplex);
        return fit;
    }
}
