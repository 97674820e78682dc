using System.Numerics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Solves for the residual directly, on a coarse level that still carries the waves.</summary>
/// <remarks>The level is complete on every grid of a solve, so all of them share the factors.</remarks>
internal sealed unsafe class CoarseSolve
{
    private readonly TreeGrid grid;
    private readonly HelmholtzModel model;
    private readonly CoarseSystem equations;

    /// <summary>For each tile, its families on that level.</summary>
    private readonly List<int>[] families;

    /// <summary>For each tile and each place of those families, where it stands in the table, and in the order of elimination.</summary>
    private readonly int[][] positions, numbers;

    /// <summary>For each number in that order: one tile that has it, and the tile of the fronts that eliminates it.</summary>
    private readonly ListEntry[] sources;
    private readonly int[] groupOf;

    /// <summary>The residual on that level and then its update, by channel, then by family, then by place.</summary>
    private readonly Field<Complex> lists;

    public CoarseSolve(Workspace workspace, TreeGrid grid, CoarseSystem equations)
    {
        (this.grid, model, this.equations) = (grid, grid.Model, equations);
        int level = model.DirectLevel!.Value, lattice = HelmholtzModel.CellsAt[level] + 1;
        families = [.. grid.Tiles.Select(_ => new List<int>())];
        for (int family = 0; family < grid.Tree.Count; family = grid.Tree[family].Level < level ? family + 1 : grid.Tree[family].End)
        {
            if (grid.Tree[family].Level == level)
                families[grid.Subtrees.TileOf(family)].Add(family);
        }

        (positions, numbers) = (new int[families.Length][], new int[families.Length][]);
        (sources, groupOf) = (new ListEntry[Fronts.Ordered.Count], new int[Fronts.Ordered.Count]);
        int[] steps = equations.Offsets(4, lattice);
        for (int tile = 0; tile < families.Length; tile++)
            NumberPlaces(tile, lattice, steps);
        foreach (var group in equations.Tiles.Groups)
            groupOf.AsSpan(group.First, group.Pivots).Fill(group.Tile);
        lists = workspace.Allocate<Complex>("coarse residual", grid.Tiles, tile => numbers[tile.Index].Length * model.Channels);
    }

    private FrontSolver<Complex> Fronts => equations.Fronts;

    /// <summary>The channels of one system.</summary>
    private int CoupledChannels => equations.Tiles.Size;

    private IEnumerable<Tile> LevelTiles => grid.Tiles.Where(tile => families[tile.Index].Count > 0);

    /// <summary>Lists the tasks that replace the grid's residual by that level's updates, and by zero on the others.</summary>
    public void Add(GraphBuilder graph)
    {
        Kernel gather = Gather, load = Load, collect = Collect, scatter = Scatter;
        graph.AddEach(TaskKinds.Transfer, LevelTiles, gather).Reads(grid.Shapes, grid.Residual).Reads(grid.Plans.BlocksOf)
            .Writes(lists).OnDevice(task => CopyOnDevice(task, fillsList: true), isFixed: true);
        graph.AddEach(TaskKinds.Transfer, Fronts.Ordered.Tiles, load).Writes(Fronts.Vectors)
            .Reads(tile => BlocksOf(lists, Fronts.Ordered.First(tile.Index), Fronts.Ordered.End(tile.Index), at => sources[at].Tile));
        Fronts.AddSolve(graph);
        graph.AddEach(TaskKinds.Transfer, LevelTiles, collect).Writes(lists).Reads(tile => VectorsWith(numbers[tile.Index]));
        graph.AddEach(TaskKinds.Transfer, grid.Tiles, scatter)
            .Reads(tile => families[tile.Index].Count > 0 ? [grid.Shapes[tile], lists[tile], .. grid.Plans.BlocksOf(tile)] : [])
            .Writes(grid.Residual).OnDevice(task => CopyOnDevice(task, fillsList: false), isFixed: true);
    }

    public void Factorise(CancellationToken cancellation)
    {
        using var workspace = new Workspace(grid.Workspace.Runtime, grid.Workspace.VectorBits);
        int slots = grid.Layout.Slots, entries = CoupledChannels * CoupledChannels, systems = CoarseSystem.Count(model);
        var (cells, shifts) = (FindCells(), workspace.Allocate<double>(
            "coarse shifts", grid.Tiles, tile => families[tile.Index].Count * slots * entries * systems));
        workspace.Run("coarse shifts", graph => graph.AddEach(TaskKinds.Setup, LevelTiles, CopyShifts)
            .Reads(grid.Shifts.Own, grid.Shifts.Couplings).Writes(shifts), cancellation);
        Fronts.Factorise(group => group.Top.Cells is var own && group.Children.Length == 0
            ? BlocksOf(shifts, 0, own.Count, at => cells[own[at]].Tile) : [], Assemble, cancellation);

        void CopyShifts(TaskContext task)
        {
            double* next = task.Out(shifts[task.Tile]);
            foreach (int family in families[task.Tile.Index])
            {
                for (int at = 0, first = grid.Subtrees.IndexOf(family) * slots; at < slots * systems * entries; at++)
                {
                    var (system, (row, column)) = (at / entries % systems, Math.DivRem(at % entries, CoupledChannels));
                    *next++ = grid.Shifts.In(task, first + (at / entries / systems), system + row, system + column);
                }
            }
        }

        // The other fronts get the cells' matrices from their halves.
        void Assemble(TaskContext task, FrontalMatrix<Complex> matrix, Front front, int system)
        {
            foreach (int cell in front.Halves.Length == 0 ? front.Cells.AsSpan() : [])
            {
                var (tile, at) = cells[cell];
                equations.AddCell(matrix, front, cell, task.In(shifts[tile]) + (((at * systems) + system) * entries));
            }
        }
    }

    /// <summary>The blocks of the tiles that a range of entries names, once each. A negative tile is none.</summary>
    private static Block[] BlocksOf<T>(Field<T> field, int first, int end, Func<int, int> tileOf)
        where T : unmanaged
    {
        HashSet<int> tiles = [];
        for (int at = first, last = -1; at < end; at++)
        {
            if (tileOf(at) is >= 0 and int tile && tile != last)
                tiles.Add(last = tile);
        }

        return [.. tiles.Select(tile => field[tile])];
    }

    private Block[] VectorsWith(int[] own) => BlocksOf(Fronts.Vectors, 0, own.Length, at => own[at] < 0 ? -1 : groupOf[own[at]]);

    /// <summary>A family's lowest vertex or cell, in a lattice with so many along each axis.</summary>
    private int Lowest(int family, int lattice)
    {
        int lowest = 0;
        for (int axis = model.Dimension - 1; axis >= 0; axis--)
            lowest = (lowest * lattice) + grid.Tree.Origin(family, axis);
        return lowest;
    }

    private void NumberPlaces(int tile, int lattice, int[] steps)
    {
        int length = families[tile].Count * steps.Length, at = 0;
        int[] ownPositions = positions[tile] = new int[length], own = numbers[tile] = new int[length], places = equations.Places;
        foreach (int family in families[tile])
        {
            int lowest = Lowest(family, lattice), first = grid.Subtrees.IndexOf(family) * steps.Length;
            for (int place = 0; place < steps.Length; place++, at++)
            {
                ownPositions[at] = first + place;
                if ((own[at] = places[lowest + steps[place]]) >= 0)
                    sources[own[at]] = new(tile, at);
            }
        }
    }

    /// <summary>Where each cell of the level stands among those of its tile.</summary>
    private ListEntry[] FindCells()
    {
        int side = HelmholtzModel.CellsAt[model.DirectLevel!.Value];
        var (cells, steps) = (new ListEntry[(int)Math.Pow(side, model.Dimension)], equations.Offsets(3, side));
        for (int tile = 0; tile < families.Length; tile++)
        {
            for (int index = 0, at = 0; index < families[tile].Count; index++)
            {
                int lowest = Lowest(families[tile][index], side);
                foreach (int step in steps)
                    cells[lowest + step] = new(tile, at++);
            }
        }

        return cells;
    }

    /// <summary>Where a channel's value at a pivot lies in the block of its group's vectors.</summary>
    private int Offset(FrontGroup group, int number, int channel) =>
        model.IsCoupled ? ((number - group.First) * model.Channels) + channel : Fronts.Start(group, channel) + number - group.First;

    private void CopyOnDevice(DeviceTask task, bool fillsList)
    {
        var (residual, list, own) = (grid.Residual[task.Tile], lists[task.Tile], positions[task.Tile.Index]);
        if (!fillsList)
            task.Clear(residual);
        if (own.Length == 0)
            return;
        task.Launch(new CopyPlaces(grid.Plans.OnDevice(task, fillsList ? task.Read(residual) : task.Write(residual)), task.Constant(own),
            fillsList ? task.Write(list) : task.Read(list), own.Length, model.Channels, fillsList ? 1 : 0), own.Length);
    }

    private void Gather(TaskContext task)
    {
        int* table = grid.Shape(task, task.Tile).Table;
        var next = task.Out(lists[task.Tile]);
        for (int channel = 0, lanes = model.Lanes; channel < model.Channels; channel++)
        {
            double* lane = task.In(grid.Residual[task.Tile]) + model.Offset(channel, grid.Sizes[task.Tile.Index].Vertices);
            foreach (int position in positions[task.Tile.Index])
                *next++ = new Complex(lane[2L * lanes * table[position]], lane[(2L * lanes * table[position]) + lanes]);
        }
    }

    private void Load(TaskContext task)
    {
        var group = equations.Tiles.Groups[task.Tile.Index];
        Complex* vectors = task.Out(Fronts.Vectors[task.Tile]), list = null;
        for (int number = group.First, tile = -1; number < group.Top.End; number++)
        {
            if (sources[number].Tile != tile)
                list = task.In(lists[tile = sources[number].Tile]);
            for (int channel = 0; channel < model.Channels; channel++)
                vectors[Offset(group, number, channel)] = list[(channel * numbers[tile].Length) + sources[number].At];
        }
    }

    private void Collect(TaskContext task)
    {
        int[] own = numbers[task.Tile.Index];
        Complex* list = task.Out(lists[task.Tile]), vectors = null;
        FrontTiles.Group? group = null;
        for (int at = 0; at < own.Length; at++)
        {
            if (own[at] >= 0 && groupOf[own[at]] != group?.Tile)
                vectors = task.In(Fronts.Vectors[(group = equations.Tiles.Groups[groupOf[own[at]]]).Tile]);
            for (int channel = 0; channel < model.Channels; channel++)
                list[(channel * own.Length) + at] = own[at] < 0 ? 0 : vectors[Offset(group!, own[at], channel)];
        }
    }

    private void Scatter(TaskContext task)
    {
        task.Write(grid.Residual[task.Tile]).Clear();
        if (families[task.Tile.Index].Count == 0)
            return;
        int* table = grid.Shape(task, task.Tile).Table;
        var next = task.In(lists[task.Tile]);
        for (int channel = 0, lanes = model.Lanes; channel < model.Channels; channel++)
        {
            double* lane = task.Out(grid.Residual[task.Tile]) + model.Offset(channel, grid.Sizes[task.Tile.Index].Vertices);
            foreach (int position in positions[task.Tile.Index])
            {
                lane[2L * lanes * table[position]] = next->Real;
                lane[(2L * lanes * table[position]) + lanes] = next++->Imaginary;
            }
        }
    }

    /// <summary>A tile, and an entry in a list of that tile.</summary>
    private readonly record struct ListEntry(int Tile, int At);
}
