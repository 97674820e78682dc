using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

// The device forms of the tasks on vectors. Each reads its place in the cycle on the device, and finds the basis by a table.
internal sealed unsafe partial class Gmres<T>
{
    private int Lanes => Matrix.Space.ComplexVectors?.Lanes ?? 0;

    private static DeviceArray<DeviceArray<double>> Table(DeviceTask task, Field<double>[] fields, bool writes) =>
        task.Table(Array.ConvertAll(fields, field => writes ? task.Write(field[task.Tile]) : task.Read(field[task.Tile])));

    /// <summary>A device holds the whole basis from the first step on, so one that would crowd out the rest stays on the CPU.</summary>
    private DeviceLaunches? Offloaded(DeviceLaunches launches) =>
        2 * Restart * vectorBytes / Workspace.Runtime.Processes <= Workspace.Runtime.Device?.Stream.Capacity / 2 ? launches : null;

    private int Numbers(DeviceTask task) => image[task.Tile].Length / scalars.Parts;

    /// <summary><see cref="GmresCycle.Next"/>, which is the first number of the state.</summary>
    private DeviceArray<double> Next(DeviceTask task) => task.Read(state);

    private void SetInputOnDevice(DeviceTask task) => task.Launch(new TakeVector(
        Table(task, basis, writes: true), Next(task), RealArray.Of(task.Write(preconditioner.Input[task.Tile])),
        task.Read(Residual[task.Tile]), new(task, Factor.InverseRoot(ResidualSquare.Latest)), startsCycles: 1), image[task.Tile].Length);

    private void SquareDirectionOnDevice(DeviceTask task)
    {
        int length = image[task.Tile].Length;
        var (table, direction) = (Table(task, directions, writes: false), task.Scratch<double>(length));
        var step = task.Read(move).As<double>();
        task.Launch(new TakeVector(table, step, RealArray.Of(direction), default, default, startsCycles: 0), length);
        task.Dot(task.Write(CorrectionSquare.Parts[task.Tile]), direction, direction, length);
    }

    private void OverlapOnDevice(DeviceTask task, TileReduction sums, DeviceArray<DeviceArray<double>> table)
    {
        var parts = task.Write(sums.Parts[task.Tile]);
        var dots = new ComplexDots(table, Next(task), task.Read(image[task.Tile]), parts, parts + 1, Numbers(task), Lanes);
        task.LaunchGroups(dots, Restart, ComplexDots.SharedBytes);
    }

    private void OrthogonaliseOnDevice(DeviceTask task)
    {
        var (table, next) = (Table(task, basis, writes: false), task.Write(image[task.Tile]));
        task.Launch(new SubtractOverlaps(next, new(table, task.Read(overlaps.Totals)), Next(task), Lanes), Numbers(task));
        OverlapOnDevice(task, remainders, table);
        task.Dot(task.Write(remainders.Parts[task.Tile]) + (scalars.Parts * Restart), next, next, image[task.Tile].Length);
    }

    private void AdvanceOnDevice(DeviceTask task) => task.Launch(new AdvanceGmres(
        task.Read(move), new(Table(task, basis, writes: true), task.Read(remainders.Totals)),
        new(Table(task, directions, writes: true), task.Read(state) + GmresCycle.HeaderLength), task.Read(image[task.Tile]),
        task.Read(preconditioned[task.Tile]), task.Write(Solution[task.Tile]), task.Write(Residual[task.Tile]), Restart, Lanes),
        Numbers(task));
}

/// <summary>Some vectors, with a weight for each.</summary>
internal readonly record struct WeightedVectors(DeviceArray<DeviceArray<double>> Table, DeviceArray<double> Weights)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public NumbersOnDevice Open(DeviceMemory memory, int step, int lanes) => NumbersOnDevice.Open(memory, memory.Open(Table)[step], lanes);

    /// <summary>A value, less one entry of the combination of the first vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Complex Subtract(DeviceMemory memory, Complex value, int count, int item, int lanes)
    {
        for (int step = 0; step < count; step++)
            value -= NumbersOnDevice.Open(memory, Weights, Math.Min(lanes, 1))[step] * Open(memory, step, lanes)[item];
        return value;
    }
}

/// <summary>Copies the vector of a step. If it starts cycles, that of step 0 is first set to the scaled residual.</summary>
internal readonly struct TakeVector(
    DeviceArray<DeviceArray<double>> vectors, DeviceArray<double> step, RealArray target, DeviceArray<double> residual,
    FactorOnDevice scale, int startsCycles) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        int index = (int)memory.Open(step)[0];
        var vector = memory.Open(memory.Open(vectors)[index]);
        if (index == 0 && startsCycles != 0)
            vector[item] = scale.Read(memory) * memory.Open(residual)[item];
        if (target.IsSingle)
            target.Open<StoredSingle>(memory)[item].Value = vector[item];
        else
            target.Open<StoredDouble>(memory)[item].Value = vector[item];
    }
}

/// <summary>A pass of Gram-Schmidt. An item is a number.</summary>
internal readonly struct SubtractOverlaps(DeviceArray<double> target, WeightedVectors basis, DeviceArray<double> last, int lanes)
    : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        var values = NumbersOnDevice.Open(memory, target, lanes);
        values[item] = basis.Subtract(memory, values[item], (int)memory.Open(last)[0] + 1, item, lanes);
    }
}

/// <summary>Ends a step: the next basis vector, the direction, the solution and the residual. An item is a number.</summary>
internal readonly struct AdvanceGmres(
    DeviceArray<GmresMove> moves, WeightedVectors basis, WeightedVectors directions, DeviceArray<double> image,
    DeviceArray<double> preconditioned, DeviceArray<double> solution, DeviceArray<double> residual, int restart, int lanes) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        var move = memory.Open(moves)[0];
        int step = (int)move.Step;
        NumbersOnDevice x = NumbersOnDevice.Open(memory, solution, lanes), r = NumbersOnDevice.Open(memory, residual, lanes);
        var latest = directions.Open(memory, step, lanes);
        Complex formerSolution = x[item], formerResidual = r[item];
        var start = move.InversePivot.Times(NumbersOnDevice.Open(memory, preconditioned, lanes)[item]);
        var next = basis.Subtract(memory, NumbersOnDevice.Open(memory, image, lanes)[item], step + 1, item, lanes);
        var direction = directions.Subtract(memory, start, step, item, lanes);
        if (step + 1 < restart)
        {
            var following = basis.Open(memory, step + 1, lanes);
            following[item] = move.InverseNorm.Times(next);
        }

        latest[item] = direction;
        x[item] = formerSolution + (move.StepLength * direction);
        r[item] = move.KeptResidual.Times(formerResidual) + (move.AddedImage * next);
    }
}
