namespace TaskSolver.Solvers.Poisson;

/// <summary>Tells a plain interface, which either mean only moves, from a slit or a neck, which one of them closes or cuts.</summary>
/// <remarks>
/// A material is plain at a cell if the cut cells near it are only the rim of one body of whole cells, which a mean may then drop. A
/// Dirichlet side counts as a body that conducts well, and any other side as one that conducts badly. One task uses this at a time.
/// </remarks>
internal sealed unsafe class InterfaceShape
{
    private readonly PoissonModel model;

    /// <summary>The cells round the one examined, in a frame that no walk enters.</summary>
    private readonly Box window;
    private readonly Filling[] fillings;
    private readonly bool[] isVisited;
    private readonly int[] steps;

    public InterfaceShape(PoissonModel model)
    {
        this.model = model;
        window = model.Mesh.Around(new Box(default, Index3.One), Reach(model.Mesh) + 1);
        (fillings, isVisited) = (new Filling[window.Size.Volume], new bool[window.Size.Volume]);
        steps = [.. Enumerable.Range(0, model.Mesh.Sides).Select(side => (side % 2 == 0 ? -1 : 1) * window.Size.Step(side / 2))];
    }

    private enum Filling { Frame, Cut, Low, High }

    /// <summary>How many cells away K must be known.</summary>
    public static int Reach(BoxMesh mesh) => RimWidth(mesh) + 1;

    /// <param name="middle">A K between those of the two materials.</param>
    /// <param name="diffusion">For each cell of the region, its K, or 0 if it is cut.</param>
    public (bool Low, bool High) PlainMaterials(Index3 cell, double middle, Box region, double* diffusion)
    {
        var known = model.Mesh.Around(new Box(default, Index3.One), Reach(model.Mesh));
        for (int index = 0; index < known.Size.Volume; index++)
        {
            var offset = known.Unflatten(index);
            double value = BeyondSides(cell + offset) ?? diffusion[region.Flatten(cell + offset)];
            fillings[window.Flatten(offset)] = value == 0 ? Filling.Cut : value > middle ? Filling.High : Filling.Low;
        }

        return (IsRimOfOneBody(Filling.Low), IsRimOfOneBody(Filling.High));
    }

    /// <summary>In steps across facets. A flat interface needs one for each axis, and a blunt tip one more.</summary>
    private static int RimWidth(BoxMesh mesh) => mesh.Dimension + 1;

    private double? BeyondSides(Index3 cell)
    {
        for (int axis = 0; axis < model.Mesh.Dimension; axis++)
        {
            if (cell[axis] < 0 || cell[axis] >= model.Mesh.Cells[axis])
                return model.Sides[(2 * axis) + (cell[axis] < 0 ? 0 : 1)].IsDirichlet ? double.MaxValue : double.Epsilon;
        }

        return null;
    }

    private bool IsRimOfOneBody(Filling material)
    {
        int rim = RimWidth(model.Mesh);
        var near = Spread([window.Flatten(default)], Filling.Cut, rim);
        int[] touched = [.. near.SelectMany(cell => steps.Select(step => cell + step)).Where(cell => fillings[cell] == material)];
        if (touched.Length == 0)
            return false;
        Spread(Spread([touched[0]], material, int.MaxValue), Filling.Cut, rim);
        return near.Concat(touched).All(cell => isVisited[cell]);
    }

    /// <summary>Adds the cells of one filling that so many steps reach, and leaves just the listed cells marked as visited.</summary>
    private List<int> Spread(List<int> cells, Filling through, int distance)
    {
        Array.Clear(isVisited);
        cells.ForEach(cell => isVisited[cell] = true);
        for (int next = 0; distance > 0 && next < cells.Count; distance--)
        {
            for (int end = cells.Count; next < end; next++)
            {
                foreach (int step in steps)
                {
                    int neighbour = cells[next] + step;
                    if (fillings[neighbour] == through && !isVisited[neighbour])
                    {
                        isVisited[neighbour] = true;
                        cells.Add(neighbour);
                    }
                }
            }
        }

        return cells;
    }
}
