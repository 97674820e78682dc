namespace TaskSolver.Solvers.Common;

/// <summary>The layout of a level's vectors. A block's length is a multiple of the widest SIMD vector, and its padding is zero.</summary>
internal interface IVectorSpace
{
    Tiling Tiles { get; }

    /// <summary>Null unless the vectors are complex. GMRES and BiCGStab then use complex coefficients.</summary>
    IComplexVectors? ComplexVectors => null;

    int Length(Tile tile);
}
