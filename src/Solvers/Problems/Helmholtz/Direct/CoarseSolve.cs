using System.Numerics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Solves for the residual directly, on a coarse level that still carries the waves, in one task on the top tile.</summary>
/// <remarks>The level is complete on every grid of a solve, so all of them share the factors.</remarks>
internal sealed unsafe class CoarseSolve
{
    private readonly TreeGrid grid;
    private readonly HelmholtzModel model;
    private readonly CoarseSystem equations;
    private readonly int level, systems;

    /// <summary>For each tile, its families on that level, and the number in the system of each of their places.</summary>
    private readonly int[][] families, numbers;

    /// <summary>For each tile, where each of those places stands in its table.</summary>
    private readonly int[][] positions;

    /// <summary>The residual on that level, by channel, then by family, then by place.</summary>
    private readonly Field<Complex> residuals;

    /// <summary>The solution, by inner vertex and then by channel.</summary>
    private readonly Block<Complex> updates;

    /// <param name="former">The solve on an earlier grid, if there was one. Its factors are taken over.</param>
    public CoarseSolve(Workspace workspace, TreeGrid grid, int level, CoarseSolve? former, CancellationToken cancellation)
    {
        (this.grid, model, this.level) = (grid, grid.Model, level);
        (equations, systems) = (former?.equations ?? new CoarseSystem(model, level), CoarseSystem.Count(model));
        var byTile = Enumerable.Range(0, grid.Tree.Count).Where(family => grid.Tree[family].Level == level).ToLookup(grid.Subtrees.TileOf);
        families = [.. grid.Tiles.Select(tile => byTile[tile.Index].ToArray())];
        numbers = Array.ConvertAll(families, int[] (own) => [.. own.SelectMany(Numbers)]);
        positions = Array.ConvertAll(families, int[] (own) =>
            [.. own.SelectMany(family => Enumerable.Range(grid.Subtrees.IndexOf(family) * grid.Layout.Places, grid.Layout.Places))]);
        residuals = workspace.Allocate<Complex>("coarse residual", grid.Tiles, tile => numbers[tile.Index].Length * model.Channels);
        updates = workspace.Allocate<Complex>(
            "coarse update", grid.Tiles, tile => tile.Index == Subtrees.Crown ? equations.Length * model.Channels / CoupledChannels : 0)[0];
        if (former is null)
            Factorise(workspace, cancellation);
    }

    /// <summary>The channels of one system.</summary>
    private int CoupledChannels => model.IsCoupled ? model.Channels : 1;

    private IEnumerable<Tile> LevelTiles => grid.Tiles.Where(tile => families[tile.Index].Length > 0);

    /// <summary>Lists the tasks that replace the grid's residual by that level's updates, and by zero on the others.</summary>
    public void Add(GraphBuilder graph)
    {
        Kernel gather = Gather, scatter = Scatter;
        graph.AddEach(TaskKinds.Transfer, LevelTiles, gather).Reads(grid.Shapes, grid.Residual).Reads(grid.Plans.BlocksOf)
            .Writes(residuals).OnDevice(GatherOnDevice, isFixed: true);
        graph.Add(TaskKinds.Inversion, updates.Tile, Solve).Reads([.. LevelTiles.Select(tile => residuals[tile])]).Writes(updates);
        graph.AddEach(TaskKinds.Transfer, grid.Tiles, scatter)
            .Reads(tile => families[tile.Index].Length > 0 ? [grid.Shapes[tile], updates, .. grid.Plans.BlocksOf(tile)] : [])
            .Writes(grid.Residual).OnDevice(ScatterOnDevice, isFixed: true);
    }

    private int[] Origin(int family) => [.. Enumerable.Range(0, model.Dimension).Select(axis => grid.Tree.Origin(family, axis))];

    private int[] Numbers(int family)
    {
        int[] origin = Origin(family), position = new int[origin.Length], found = new int[grid.Layout.Places];
        for (int place = 0; place < found.Length; place++)
        {
            for (int axis = 0; axis < origin.Length; axis++)
                position[axis] = origin[axis] + (place >> (2 * axis) & 3);
            found[place] = equations.Place(position);
        }

        return found;
    }

    private void Factorise(Workspace workspace, CancellationToken cancellation)
    {
        int slots = grid.Layout.Slots, entries = CoupledChannels * CoupledChannels, cells = HelmholtzModel.CellsAt[level];
        var shifts = workspace.Allocate<double>(
            "coarse shifts", grid.Tiles, tile => families[tile.Index].Length * slots * entries * systems);
        workspace.Run("coarse factorisation", graph =>
        {
            graph.AddEach(TaskKinds.Setup, LevelTiles, CopyShifts).Reads(grid.Shifts.Own, grid.Shifts.Couplings).Writes(shifts);

            foreach (int system in Enumerable.Range(0, systems))
            {
                graph.Add(TaskKinds.Setup, updates.Tile, task => equations.Factorise(task, system, CollectShifts(task, system)))
                    .Reads([.. LevelTiles.Select(tile => shifts[tile])]).Writes(updates);
            }
        }, cancellation);

        void CopyShifts(TaskContext task)
        {
            double* next = task.Out(shifts[task.Tile]);
            for (int system = 0; system < systems; system++)
            {
                foreach (int family in families[task.Tile.Index])
                {
                    for (int at = 0, first = grid.Subtrees.IndexOf(family) * slots; at < slots * entries; at++)
                    {
                        var (row, column) = Math.DivRem(at % entries, CoupledChannels);
                        *next++ = grid.Shifts.In(task, first + (at / entries), system + row, system + column);
                    }
                }
            }
        }

        double[] CollectShifts(TaskContext task, int system)
        {
            double[] all = new double[(int)Math.Pow(cells, model.Dimension) * entries];
            foreach (var tile in LevelTiles)
            {
                double* next = task.In(shifts[tile]) + (system * families[tile.Index].Length * slots * entries);
                foreach (int[] origin in families[tile.Index].Select(Origin))
                {
                    for (int slot = 0; slot < slots; slot++, next += entries)
                    {
                        int cell = 0;
                        for (int axis = origin.Length - 1; axis >= 0; axis--)
                            cell = (cell * cells) + origin[axis] + grid.Layout.Digit(slot, axis);
                        new Span<double>(next, entries).CopyTo(all.AsSpan(cell * entries));
                    }
                }
            }

            return all;
        }
    }

    /// <summary>Where a channel's real part lies in a tile's vector, for a place of the tile's families on that level.</summary>
    private long Offset(TaskContext task, int* table, int at, int channel) =>
        model.Offset(channel, grid.Sizes[task.Tile.Index].Vertices) + (2L * model.Lanes * table[positions[task.Tile.Index][at]]);

    private void GatherOnDevice(DeviceTask task)
    {
        int[] own = positions[task.Tile.Index];
        task.Launch(new CopyPlaces(grid.Plans.OnDevice(task, task.Read(grid.Residual[task.Tile])), task.Constant(own), default,
            task.Write(residuals[task.Tile]), rowStep: 1, channelStep: own.Length, model.Channels, fillsList: 1), own.Length);
    }

    private void ScatterOnDevice(DeviceTask task)
    {
        task.Clear(grid.Residual[task.Tile]);
        int[] own = positions[task.Tile.Index];
        if (own.Length == 0)
            return;
        var tile = grid.Plans.OnDevice(task, task.Write(grid.Residual[task.Tile]));
        task.Launch(new CopyPlaces(tile, task.Constant(own), task.Constant(numbers[task.Tile.Index]), task.Read(updates),
            rowStep: model.Channels, channelStep: 1, model.Channels, fillsList: 0), own.Length);
    }

    private void Gather(TaskContext task)
    {
        int* table = grid.Shape(task, task.Tile).Table;
        double* residual = task.In(grid.Residual[task.Tile]);
        var next = task.Out(residuals[task.Tile]);
        for (int channel = 0; channel < model.Channels; channel++)
        {
            for (int at = 0; at < numbers[task.Tile.Index].Length; at++)
            {
                double* number = residual + Offset(task, table, at, channel);
                *next++ = new Complex(number[0], number[model.Lanes]);
            }
        }
    }

    private void Solve(TaskContext task)
    {
        Complex* vector = task.Temporary<Complex>(equations.Length), work = task.Temporary<Complex>(equations.Length);
        var all = task.Write(updates);
        for (int first = 0; first < model.Channels; first += CoupledChannels)
        {
            foreach (var tile in LevelTiles)
            {
                int[] own = numbers[tile.Index];
                var next = task.In(residuals[tile]) + (first * own.Length);
                for (int at = 0; at < own.Length * CoupledChannels; at++)
                {
                    if (own[at % own.Length] is >= 0 and int number)
                        vector[(number * CoupledChannels) + (at / own.Length)] = next[at];
                }
            }

            equations.Solve(first % systems, vector, work);
            for (int unknown = 0; unknown < equations.Length; unknown++)
                all[(unknown / CoupledChannels * model.Channels) + first + (unknown % CoupledChannels)] = vector[unknown];
        }
    }

    private void Scatter(TaskContext task)
    {
        task.Write(grid.Residual[task.Tile]).Clear();
        int[] own = numbers[task.Tile.Index];
        if (own.Length == 0)
            return;
        int* table = grid.Shape(task, task.Tile).Table;
        double* residual = task.Out(grid.Residual[task.Tile]);
        var all = task.In(updates);
        for (int channel = 0; channel < model.Channels; channel++)
        {
            for (int at = 0; at < own.Length; at++)
            {
                var update = own[at] < 0 ? 0 : all[(own[at] * model.Channels) + channel];
                double* number = residual + Offset(task, table, at, channel);
                (number[0], number[model.Lanes]) = (update.Real, update.Imaginary);
            }
        }
    }
}
