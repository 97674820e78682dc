namespace TaskSolver.Tasks.Transport;

/// <summary>The launches that do the work of <see cref="TransportKernel.ApplyVolume"/> on a device.</summary>
internal sealed class VolumeOnDevice
{
    private readonly TermLayout terms;
    private readonly TensorProduct<double> up, down;

    /// <summary>The derivative in the orthonormal basis of the quadrature points, row by row.</summary>
    private readonly double[] derivative;

    public VolumeOnDevice(TermLayout terms, IContraction<double> contraction)
    {
        this.terms = terms;
        LineBasis own = LineBasis.Nodal(terms.Functions - 1, penalty: 0), finer = LineBasis.Nodal(terms.Points - 1, penalty: 0);
        var (points, weights) = Legendre.Gauss(terms.Points);
        up = new(contraction, terms.Dimension, new AxisMatrix<double>(finer.Size, own.Size, (q, i) => finer.Overlap(q, own, i)));
        down = up.Transposed();
        derivative = [.. points.SelectMany((x, q) => points.Select((_, i) => Math.Sqrt(weights[q]) * finer.Slope(i, x)))];
    }

    /// <summary>Input and output are rows of <paramref name="stride"/> cells.</summary>
    public void Apply(DeviceTask task, DeviceArray<double> coefficients, DeviceArray<double> input, DeviceArray<double> output, int stride)
    {
        bool interpolates = terms.Points > terms.Functions;
        int length = terms.CellPoints * stride;
        DeviceArray<double> fluxes = task.Scratch<double>(terms.Dimension * length), table = task.Constant(derivative);
        DeviceArray<double> values = interpolates ? task.Scratch<double>(length) : input;
        DeviceArray<double> result = interpolates ? task.Scratch<double>(length) : output;
        if (interpolates)
            up.Apply(task, input, values, stride);
        var grid = new PointGrid(table, terms.Dimension, terms.Points, stride, length);
        task.Launch(new VolumeFluxes
        {
            Grid = grid,
            Values = values,
            Fluxes = fluxes,
            Result = result,
            Diffusion = coefficients + terms.Diffusion.Offset,
            Drift = coefficients + terms.Drift.Offset,
            Reaction = coefficients + terms.Reaction.Offset,
            DiffusionStep = terms.Diffusion.Step,
            DriftStep = terms.Drift.Step,
            ReactionStep = terms.Reaction.Step,
            Lanes = terms.Lanes,
            BatchLength = terms.BatchLength,
            DiffusionComponents = terms.DiffusionComponents,
        }, length);
        task.Launch(new AddDivergence(grid, fluxes, result), length);
        if (interpolates)
            down.Apply(task, result, output, stride);
    }
}

/// <summary>The quadrature points of a tile: a row of <paramref name="stride"/> cells for each, with the x index fastest.</summary>
internal readonly struct PointGrid(DeviceArray<double> derivative, int dimension, int points, int stride, int length)
{
    public int Dimension => dimension;

    public int Stride => stride;

    /// <summary>The values in all rows.</summary>
    public int Length => length;

    /// <summary>The derivative along an axis at one value, or its transpose.</summary>
    public double Differentiate(DeviceMemory memory, DeviceArray<double> array, int item, int axis, bool transposed)
    {
        int step = stride * (axis > 0 ? points : 1) * (axis > 1 ? points : 1), own = item / step % points;
        int first = transposed ? own : own * points, entryStep = transposed ? points : 1;
        DeviceSpan<double> line = memory.Open(array) + (item - (own * step)), entries = memory.Open(derivative) + first;
        double sum = 0;
        for (int at = 0; at < points; at++)
            sum += entries[at * entryStep] * line[at * step];
        return sum;
    }
}

/// <summary>Writes D∇u − bu and cu. An item is one quadrature point of one cell.</summary>
internal struct VolumeFluxes : IDeviceKernel
{
    public PointGrid Grid;
    public DeviceArray<double> Values, Fluxes, Result, Diffusion, Drift, Reaction;
    public int DiffusionStep, DriftStep, ReactionStep, Lanes, BatchLength, DiffusionComponents;

    public readonly void Run(DeviceMemory memory, int item)
    {
        int d = Grid.Dimension, point = item / Grid.Stride, cell = item - (point * Grid.Stride);
        int lane = (cell / Lanes * BatchLength) + (cell % Lanes);
        var tensor = memory.Open(Diffusion) + (lane + (point * DiffusionStep));
        DeviceSpan<double> drift = memory.Open(Drift) + (lane + (point * DriftStep)), fluxes = memory.Open(Fluxes) + item;
        double u = memory.Open(Values)[item];
        memory.Open(Result)[item] = u * memory.Open(Reaction)[lane + (point * ReactionStep)];
        for (int a = 0; a < d; a++)
            fluxes[a * Grid.Length] = u * drift[a * Lanes];
        for (int b = 0; b < d && b < DiffusionComponents; b++)
        {
            double slope = Grid.Differentiate(memory, Values, item, b, transposed: false);
            for (int a = 0; a < d; a++)
            {
                int entry = a == b ? a : d + a + b - 1;
                if (entry < DiffusionComponents)
                    fluxes[a * Grid.Length] += slope * tensor[entry * Lanes];
            }
        }
    }
}

/// <summary>Adds the fluxes, tested with each function's gradient. An item is one quadrature point of one cell.</summary>
internal readonly struct AddDivergence(PointGrid grid, DeviceArray<double> fluxes, DeviceArray<double> result) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        double sum = 0;
        for (int axis = 0; axis < grid.Dimension; axis++)
            sum += grid.Differentiate(memory, fluxes + (axis * grid.Length), item, axis, transposed: true);
        memory.Open(result)[item] += sum;
    }
}
