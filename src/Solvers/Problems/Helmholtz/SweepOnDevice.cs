namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The device forms of the tasks of a <see cref="TreeSweep"/>. What changes from sweep to sweep lies in blocks.</summary>
internal sealed class SweepOnDevice(TreeSweep sweep)
{
    private const int SharedBytes = TreeOnDevice.Threads * sizeof(double);

    private readonly TreeGrid grid = sweep.Grid;
    private readonly HelmholtzModel model = sweep.Grid.Model;

    public DeviceLaunches Traversal(bool descends, bool ascends) => model.Dimension switch
    {
        2 => task => Traverse<Numeral.Two>(task, descends, ascends),
        3 => task => Traverse<Numeral.Three>(task, descends, ascends),
        _ => task => Traverse<Numeral.Four>(task, descends, ascends),
    };

    public void Complete(DeviceTask task)
    {
        var tile = grid.Plans.OnDevice(task, task.Write(sweep.Residual[task.Tile]));
        var parts = task.Table(Array.ConvertAll(grid.Subtrees.Neighbours[task.Tile.Index], other => task.Read(grid.Rims.Parts[other])));
        var square = sweep.Square is null ? default : task.Write(sweep.Square.Parts[task.Tile]);
        var kernel = new CompleteRim(tile, parts, task.Constant(sweep.Levels!), square, sweep.Square is null ? 0 : 1, model.Groups);
        task.LaunchGroups(kernel, 1, SharedBytes);
    }

    private void Traverse<TDimension>(DeviceTask task, bool descends, bool ascends)
        where TDimension : struct, INumeral
    {
        var tile = grid.Plans.OnDevice(task, task.Write(sweep.Residual[task.Tile]));
        var values = sweep.Changes ? task.Write(sweep.Values[task.Tile]) : task.Read(sweep.Values[task.Tile]);
        var corners = task.Scratch<double>((tile.Plan.FamilyCount + tile.Plan.RootCount) * grid.Layout.Corners * model.Width);
        if (descends)
            task.LaunchGroups(new DescendTile<TDimension>(DescentOf(task, tile, values, corners)), model.Groups, 0);
        if (!ascends)
            return;
        var leaves = OperatorOf(task, tile, values);
        task.Launch(new ApplyLeaves<TDimension>(leaves, 0), tile.Plan.VertexCount * model.Lanes);
        for (int group = 1; group < model.Groups; group++)
            task.LaunchBeside(new ApplyLeaves<TDimension>(leaves, group), tile.Plan.VertexCount * model.Lanes);
        var ascent = AscentOf(task, tile, values, corners);
        task.LaunchGroups(new AscendTile<TDimension>(ascent), model.Groups, SharedBytes);
        if (sweep.Square is not null && model.Groups > 1)
            task.AddUp(task.Write(sweep.Square.Parts[task.Tile]), ascent.Squares, model.Groups);
    }

    private Descent DescentOf(DeviceTask task, TreeOnDevice tile, DeviceArray<double> values, DeviceArray<double> corners) => new()
    {
        Tile = tile,
        Values = values,
        Corners = corners,
        Handed = task.Tile.Index == Subtrees.Crown ? task.Write(grid.Roots.Handed) : task.Read(grid.Roots.Handed),
        AllRoots = grid.Subtrees.RootCells.Count,
        FirstRoot = grid.Subtrees[task.Tile.Index].FirstRoot,
        Relaxes = sweep.Relaxation is null ? 0 : 1,
        Relaxation = sweep.Relaxation is null ? default : task.Read(sweep.Relaxation),
        Inverses = sweep.Relaxation is null ? default : task.Read(grid.Coefficients.Inverses[task.Tile]),
        InverseCount = grid.Coefficients.InverseCount(task.Tile),
        InverseStep = model.IsUniform ? 0 : 1,
        FirstLevel = sweep.FirstLevel,
    };

    private Ascent AscentOf(DeviceTask task, TreeOnDevice tile, DeviceArray<double> values, DeviceArray<double> corners) => new()
    {
        Tile = tile,
        Values = values,
        Levels = task.Constant(sweep.Levels!),
        Restricted = corners,
        Returned = task.Tile.Index == Subtrees.Crown ? CollectReturned(task) : task.Write(grid.Roots.Returned[task.Tile]),
        Roots = grid.Subtrees[task.Tile.Index].Roots,
        RimParts = task.Write(grid.Rims.Parts[task.Tile]),
        AddsSquares = sweep.Square is null ? 0 : 1,
        Squares = sweep.Square is null || model.Groups > 1 ? task.Scratch<double>(model.Groups) : task.Write(sweep.Square.Parts[task.Tile]),
        Groups = model.Groups,
        Injects = sweep.Changes ? 1 : 0,
    };

    private LeafOperator OperatorOf(DeviceTask task, TreeOnDevice tile, DeviceArray<double> values)
    {
        Block<double> own = grid.Shifts.Own[task.Tile], couplings = grid.Shifts.Couplings[task.Tile];
        return new()
        {
            Tile = tile,
            Values = values,
            Load = sweep.Loads(task.Tile) ? task.Read(grid.Coefficients.Load[task.Tile]) : default,
            LoadParts = sweep.Loads(task.Tile) ? grid.Coefficients.LoadParts : 0,
            LoadRotation = grid.Coefficients.LoadRotation,
            Levels = task.Constant(sweep.Levels!),
            Stretches = model.Layers.AreGraded ? task.Read(grid.Coefficients.Stretches[task.Tile]) : default,
            Shifts = task.Read(own),
            ShiftStep = grid.Shifts.OwnStep,
            ShiftStride = own.Length / model.Groups,
            Couplings = model.IsCoupled ? task.Read(couplings) : default,
            CouplingStep = grid.Shifts.CouplingStep,
            CouplingStride = couplings.Length / model.Groups,
            CoupledChannels = model.IsCoupled ? model.Channels : 0,
        };
    }

    /// <summary>Copies what all tiles have returned into one array.</summary>
    private DeviceArray<double> CollectReturned(DeviceTask task)
    {
        int rootLength = 2 * grid.Layout.Corners * model.Width;
        var all = task.Scratch<double>(grid.Subtrees.RootCells.Count * rootLength);
        foreach (var block in grid.Tiles.Skip(1).Select(tile => grid.Roots.Returned[tile]))
        {
            var target = all + (grid.Subtrees[block.Tile.Index].FirstRoot * rootLength);
            task.LaunchBeside(new MoveWords(task.Read(block).As<long>(), target.As<long>()), block.Length);
        }

        return all;
    }
}
