using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The multifrontal method, with tasks on each of the <see cref="FrontTiles"/>, for systems that share one pattern.</summary>
internal sealed unsafe class FrontSolver<T>
    where T : unmanaged, INumberBase<T>
{
    private readonly Workspace workspace;
    private readonly FrontTiles tiles;
    private readonly Multifrontal<T> method;
    private readonly Field<T> factors;
    private readonly int size, systems, loads;

    /// <param name="isConstant">As for a <see cref="FrontalMatrix{T}"/>.</param>
    /// <param name="loads">Those of one solve. They take the systems in turn.</param>
    public FrontSolver(Workspace workspace, FrontTiles tiles, bool[]? isConstant, int systems = 1, int loads = 1)
    {
        (this.workspace, this.tiles, size, this.systems, this.loads) = (workspace, tiles, tiles.Size, systems, loads);
        (method, Ordered) = (new Multifrontal<T>(size, isConstant), tiles.CreateTiles(workspace.Runtime));
        factors = workspace.Allocate<T>(
            "factors", Ordered.Tiles, tile => checked((int)(systems * tiles.FactorLength(tiles.Groups[tile.Index]))));
        Vectors = workspace.Allocate<T>("vectors of the fronts", Ordered.Tiles,
            tile => Simd.Padded(Math.Max(1, Start(tiles.Groups[tile.Index], loads))));
    }

    /// <summary>Adds a system's entries to a front's matrix, but for those that the fronts below it have taken.</summary>
    public delegate void Assembler(TaskContext task, FrontalMatrix<T> matrix, Front front, int system);

    /// <summary>The items in the order of elimination, on the tiles that eliminate them.</summary>
    public ItemTiling Ordered { get; }

    /// <summary>For each load, the vector of the tile's <see cref="FrontGroup"/>. A solve replaces its pivots' part.</summary>
    public Field<T> Vectors { get; }

    /// <summary>Where a load's vector begins in its group's block.</summary>
    public int Start(FrontGroup group, int load) => load * group.Items * size;

    /// <summary>Goes depth by depth, so that the Schur complements can be freed as soon as their parents have added them.</summary>
    /// <param name="inputs">What <paramref name="assemble"/> reads for a group.</param>
    public void Factorise(Func<FrontTiles.Group, Block[]> inputs, Assembler assemble, CancellationToken cancellation)
    {
        Field<T>? complements = null;
        try
        {
            foreach (var depth in tiles.Groups.GroupBy(group => group.Depth).OrderByDescending(depth => depth.Key))
            {
                using var ofChildren = complements;
                var own = complements = workspace.Runtime.Allocate<T>("Schur complements", Ordered.Tiles, tile =>
                    tiles.Groups[tile.Index] is var group && group.Depth == depth.Key ? checked(systems * ComplementLength(group)) : 0);
                workspace.Run("factorisation", graph =>
                {
                    foreach (var group in depth)
                    {
                        graph.Add(TaskKinds.Setup, Ordered.Tiles[group.Tile], task => Factorise(task, group, assemble, ofChildren, own))
                            .Reads(inputs(group)).Reads([.. group.Children.Select(child => ofChildren![child.Tile])])
                            .Writes(factors[group.Tile], own[group.Tile]);
                    }
                }, cancellation);
            }
        }
        finally
        {
            complements?.Dispose();
        }
    }

    public void AddSolve(GraphBuilder graph)
    {
        foreach (var group in tiles.Groups)
            Add(group, task => Ascend(task, group)).Reads([.. group.Children.Select(child => Vectors[child.Tile])]);
        Add(tiles.Groups[^1], task => Descend(task, tiles.Groups[^1], null));
        foreach (var parent in tiles.Groups.Reverse())
        {
            foreach (var group in parent.Children)
                Add(group, task => Descend(task, group, parent)).Reads(Vectors[parent.Tile]);
        }

        TaskDeclaration Add(FrontTiles.Group group, Kernel kernel) =>
            graph.Add(TaskKinds.Inversion, Ordered.Tiles[group.Tile], kernel).Reads(factors[group.Tile]).Writes(Vectors[group.Tile]);
    }

    /// <summary>Solves with the lower factor. What that leaves on the boundary is for the parent to add to its own load.</summary>
    private void Ascend(TaskContext task, FrontTiles.Group group)
    {
        T* work = task.Temporary<T>(Vectors[group.Tile].Length);
        for (int load = 0; load < loads; load++)
        {
            T* vector = task.Out(Vectors[group.Tile]) + Start(group, load), next = FactorsOf(task, group, load % systems);
            new Span<T>(vector + (group.Pivots * size), Rest(group)).Clear();
            foreach (var child in group.Children)
                method.AddToBoundary(group, child.Top, task.In(Vectors[child.Tile]) + Start(child, load) + (child.Pivots * size), vector);
            foreach (var front in group.Fronts)
            {
                method.SolveLower(group, front, next, vector, work);
                next += front.FactorLength(size);
            }
        }
    }

    /// <summary>Solves with the upper factor, given the parent's solution on the boundary.</summary>
    private void Descend(TaskContext task, FrontTiles.Group group, FrontTiles.Group? parent)
    {
        T* work = task.Temporary<T>(Vectors[group.Tile].Length);
        for (int load = 0; load < loads; load++)
        {
            T* vector = task.Out(Vectors[group.Tile]) + Start(group, load), next = FactorsOf(task, group, (load % systems) + 1);
            if (parent is not null)
                method.ReadBoundary(parent, group.Top, task.In(Vectors[parent.Tile]) + Start(parent, load), vector + (group.Pivots * size));
            for (int at = group.Fronts.Count - 1; at >= 0; at--)
            {
                next -= group.Fronts[at].FactorLength(size);
                method.SolveUpper(group, group.Fronts[at], next, vector, work);
            }
        }
    }

    private T* FactorsOf(TaskContext task, FrontTiles.Group group, int system) =>
        task.In(factors[group.Tile]) + (system * (factors[group.Tile].Length / systems));

    /// <summary>The rows of a group's Schur complement.</summary>
    private int Rest(FrontGroup group) => group.Top.Boundary.Length * size;

    /// <summary>It has one more column, for the product with the constant function.</summary>
    private int ComplementLength(FrontGroup group) => Rest(group) * (Rest(group) + 1);

    private void Factorise(TaskContext task, FrontTiles.Group group, Assembler assemble, Field<T>? ofChildren, Field<T> complements)
    {
        T* next = task.Out(factors[group.Tile]), complement = task.Out(complements[group.Tile]);
        int pivots = group.Top.Pivots * size, rest = Rest(group), system = 0;
        for (; system < systems; system++)
        {
            using var top = method.Factorise(task, group, Assemble, Store);
            for (int column = 0; column <= rest; column++, complement += rest)
                new Span<T>(top.Column(pivots + column) + pivots, rest).CopyTo(new Span<T>(complement, rest));
        }

        void Assemble(FrontalMatrix<T> matrix, Front front)
        {
            foreach (var child in group.Children)
            {
                T* given = task.In(ofChildren![child.Tile]) + (system * ComplementLength(child));
                method.AddComplement(matrix, front, child.Top, given, Rest(child));
            }

            assemble(task, matrix, front, system);
        }

        void Store(FrontalMatrix<T> matrix, Front front)
        {
            method.CopyFactors(matrix, front, next);
            next += front.FactorLength(size);
        }
    }
}
