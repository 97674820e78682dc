using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.TimeStepping;

/// <summary>Sums over all unknowns after a step.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct StepNorms
{
    /// <summary>The number of fields.</summary>
    public const int Length = 7;

    /// <summary>The factor by which <see cref="Push"/> errs on the safe side.</summary>
    public const double PushSlack = 4;

    /// <summary>The squares of u, and a bound on how fast the data can raise their root.</summary>
    /// <remarks>Until the last stage, a tile's push is just the largest size of its data so far.</remarks>
    public double Square, Push;

    /// <summary>The absolute values of u, of its change, and of its difference from the method of the next lower order.</summary>
    public double Size, Change, Difference;

    /// <summary>The absolute values of u less the offset, and the mean of the cells' means.</summary>
    public double Deviation, Mean;
}

/// <summary>Lists steps of a <see cref="Scheme"/>. No task in them waits for more than its neighbours.</summary>
/// <remarks>Each stage is the system's loss, and an inversion on every tile that updates in place.</remarks>
internal sealed unsafe class RungeKutta
{
    private readonly IEvolvingSystem system;
    private readonly Scheme scheme;
    private readonly Field<double> stage, loss;
    private readonly TileReduction norms;

    /// <summary>On each tile, the length of each step and then the offset. Read from here, they change no launch on a device.</summary>
    private readonly Field<double> settings;

    /// <summary>The coefficients of the constant 1.</summary>
    private readonly double[] constant;

    public RungeKutta(Workspace workspace, IEvolvingSystem system, Scheme scheme, int mostSteps)
    {
        (this.system, this.scheme, Steps) = (system, scheme, new Step[mostSteps]);
        constant = system.Space.Means();
        Solution = workspace.Allocate<double>("solution", system.Space);
        stage = scheme.Order > 1 ? workspace.Allocate<double>("stage", system.Space) : Solution;
        loss = workspace.Allocate<double>("image", system.Space);
        norms = TileReduction.OfSums(workspace, "norms", system.Space.Tiles, mostSteps * StepNorms.Length);
        settings = workspace.Allocate<double>("step lengths", system.Space.Tiles, _ => mostSteps + 1);
    }

    public Field<double> Solution { get; }

    /// <summary>The steps that a graph takes. They are set between runs, before <see cref="HandOver"/>.</summary>
    public Step[] Steps { get; }

    /// <summary>For each step of the latest run.</summary>
    public ReadOnlySpan<StepNorms> Norms => MemoryMarshal.Cast<double, StepNorms>(norms.Values);

    public static int Vectors(Scheme scheme) => scheme.Order > 1 ? 3 : 2;

    /// <summary>Gives the tiles the <see cref="Steps"/> of the next run.</summary>
    /// <param name="offset">The constant that <see cref="StepNorms.Deviation"/> is measured from.</param>
    public void HandOver(double offset)
    {
        double[] values = [.. Steps.Select(step => step.Length), offset];
        foreach (var tile in settings.Tiles.Where(tile => tile.IsLocal))
            values.CopyTo(settings[tile].Values);
    }

    public void AddSteps(GraphBuilder graph, int steps)
    {
        for (int step = 0; step < steps; step++)
        {
            for (int number = 0; number < scheme.Order; number++)
                AddStage(graph, step, number);
        }

        norms.AddTotal(graph);
    }

    private void AddStage(GraphBuilder graph, int step, int number)
    {
        bool isLast = number == scheme.Order - 1;
        Field<double> from = number == 0 ? Solution : stage, to = isLast ? Solution : stage;
        system.AddLoss(graph, from, loss, () => Steps[step].At(scheme, number));
        Kernel invert = isLast
            ? task => Invert<Numeral.One>(task, from, to, step, number)
            : task => Invert<Numeral.Zero>(task, from, to, step, number);
        DeviceLaunches onDevice = isLast
            ? task => Invert<Numeral.One>(task, from, to, step, number)
            : task => Invert<Numeral.Zero>(task, from, to, step, number);
        graph.AddEach(TaskKinds.Inversion, Solution.Tiles, invert).Reads(loss, system.InverseMass, system.Source, system.DataSizes)
            .Reads(settings).Reads([.. new[] { Solution, from }.Except([to])]).Writes(to, norms.Parts)
            .Computes<double>(tile => (isLast ? 19.0 : 6.0) * system.Space.Length(tile)).OnDevice(onDevice, isFixed: true);
    }

    private void Invert<TIsLast>(DeviceTask task, Field<double> from, Field<double> to, int step, int number)
        where TIsLast : struct, INumeral
    {
        var tile = task.Tile;
        bool isLast = TIsLast.Value == 1, hasSource = system.Source[tile].Length > 0;
        int stride = system.Space.Boxes[tile.Index].Stride, groups = ((to[tile].Length - 1) / UpdateStage<TIsLast>.Share) + 1;
        var update = new UpdateStage<TIsLast>
        {
            Result = task.Write(to[tile]),
            Start = task.Read(Solution[tile]),
            Latest = task.Read(from[tile]),
            Loss = task.Read(loss[tile]),
            Source = hasSource ? task.Read(system.Source[tile]) : default,
            InverseMass = task.Read(system.InverseMass[tile]),
            Constant = task.Constant(constant),
            Length = task.Read(settings[tile]) + step,
            Offset = task.Read(settings[tile]) + Steps.Length,
            Norms = task.Write(norms.Parts[tile]) + (step * StepNorms.Length),
            GroupSums = task.Scratch<double>(groups * StepNorms.Length),
            DataSizes = task.Read(system.DataSizes[tile]),
            Stride = new Divisor(stride),
            Values = to[tile].Length,
            Cells = system.Space.CellsOf(tile),
            MassStep = system.InverseMass[tile].Length > stride ? stride : 0,
            DataCount = system.DataSizes[tile].Length,
            HasSource = hasSource ? 1 : 0,
            Number = number,
            Weight = scheme.Stages[number].Weight,
        };
        task.LaunchGroups(update, groups, isLast ? GroupNorms.SharedBytes : 0);
        if (isLast)
        {
            var finish = new FinishNorms(update.Norms, update.GroupSums, groups, system.Space.Mesh.CellCount);
            task.LaunchGroups(finish, 1, GroupNorms.SharedBytes);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Invert<TIsLast>(TaskContext task, Field<double> from, Field<double> to, int step, int number)
        where TIsLast : struct, INumeral
    {
        var tile = task.Tile;
        double* start = task.In(Solution[tile]), latest = task.In(from[tile]), result = task.Out(to[tile]), rate = task.In(loss[tile]);
        double* inverse = task.In(system.InverseMass[tile]), source = system.Source[tile].Length > 0 ? task.In(system.Source[tile]) : null;
        double* given = task.In(settings[tile]);
        Vector256<double> length = Vector256.Create(-given[step]), share = Vector256.Create(scheme.Stages[number].Weight);
        Vector256<double> largest = default, squares = default, sizes = default, changes = default, differences = default;
        Vector256<double> deviations = default, total = default;
        double padding = 0;

        // The method of the next lower order gets this many times as far as the stage before the last.
        var lower = Vector256.Create(scheme.Order - 1.0);
        nint stride = system.Space.Boxes[tile.Index].Stride, at = 0;
        nint rowStep = system.InverseMass[tile].Length > stride ? stride : 0;
        for (int row = 0; row < constant.Length; row++, inverse += rowStep)
        {
            Vector256<double> one = Vector256.Create(constant[row]), offset = given[Steps.Length] * one;
            padding += Math.Abs(offset[0]) * (stride - system.Space.CellsOf(tile));
            for (nint cell = 0; cell < stride; cell += Vector256<double>.Count, at += Vector256<double>.Count)
            {
                Vector256<double> net = Vector256.Load(rate + at), scale = Vector256.Load(inverse + cell), u = Vector256.Load(start + at);
                if (source != null)
                    net -= Vector256.Load(source + at);

                // As a change of u, so that the weights' rounding cannot make the mass drift.
                Vector256<double> lead = Vector256.Load(latest + at) - u, change = share * (lead + (length * scale * net));
                u += change;
                u.Store(result + at);
                if (TIsLast.Value == 0)
                    continue;
                largest = Vector256.MaxNative(largest, scale);
                squares += u * u;
                sizes += Vector256.Abs(u);
                deviations += Vector256.Abs(u - offset);
                total += one * u;
                changes += Vector256.Abs(change);
                differences += Vector256.Abs(change - (lower * lead));
            }
        }

        double data = 0;
        foreach (double size in task.Read(system.DataSizes[tile]))
            data += size;
        var sums = (StepNorms*)task.Out(norms.Parts[tile]) + step;
        double largestScale = Math.Max(Math.Max(largest[0], largest[1]), Math.Max(largest[2], largest[3]));
        *sums = new StepNorms
        {
            Square = Vector256.Sum(squares),
            Push = Math.Max(number == 0 ? 0 : sums->Push, data) * (TIsLast.Value == 0 ? 1 : StepNorms.PushSlack * largestScale),
            Size = Vector256.Sum(sizes),
            Change = Vector256.Sum(changes),
            Difference = Vector256.Sum(differences),
            Deviation = Vector256.Sum(deviations) - padding,
            Mean = Vector256.Sum(total) / system.Space.Mesh.CellCount,
        };
    }
}
