using SimulationSetting = TaskSolver.Cli.Input.Setting<TaskSolver.Cli.Simulation.SimulationRequest>;

namespace TaskSolver.Cli.Simulation;

/// <summary>The schedulers, worker counts and machine that <c>simulate</c> is asked for.</summary>
internal sealed class SimulationRequest
{
    public static IReadOnlyList<Setting> Lists { get; } =
    [
        new SimulationSetting("workers", "N,...", "The numbers of workers to simulate, up to 4096", "one for each core",
            (request, value) => request.Workers = [.. value.Split(',').Select(ReadWorkers).Distinct()]),
        new SimulationSetting("scheduler", $"{SchedulerChoice.Placeholder},...",
            $"The schedulers to simulate: {string.Join(", ", Runtime.Schedulers.Names)}, all of those, or your own", "dataflow",
            (request, value) => request.Schedulers = [.. GraphRequest.NamesIn(value)
                .SelectMany(name => name.Equals("all", StringComparison.OrdinalIgnoreCase) ? Runtime.Schedulers.Names : [name])
                .Distinct().Select(value.WithText).Select(SchedulerChoice.Read)]) { Offers = [.. Runtime.Schedulers.Names, "all"] },
    ];

    public static SettingGroup Machine { get; } = new("Machine options",
    [
        Option("overhead", "TIME", "What a worker loses before each task, in seconds or with ns, us or ms", "from a trace's gaps, else 0",
            (options, value) => options with { Overhead = value.Seconds() }),
        Option("memory-bandwidth", "RATE", "What a node's memory serves to its workers, in bytes a second or such as 50GB/s", "no limit",
            (options, value) => options with { MemoryBandwidth = value.Rate() }),
        Option("nodes", "N", "Machines that the workers are spread over", "1, or with a link one for each worker",
            (options, value) => options with { Nodes = value.Count() }),
        Option("latency", "TIME", "The latency of the link between two nodes", "0",
            (options, value) => options with { Network = new(value.Seconds()) }),
        Option("bandwidth", "RATE", "The bandwidth of that link", "no limit",
            (options, value) => options with { Network = new(options.Network?.Latency ?? 0, value.Rate()) }),
        Option("accelerators", "N", "How many of the workers drive an accelerator", "0",
            (options, value) => options with { Accelerators = value.Integer() }),
        Accelerator("accelerate", "KIND,...", "The kinds that run faster there", "the heavy kinds",
            (options, value) => options with { AcceleratedKinds = GraphRequest.NamesIn(value) }),
        Accelerator("accelerator-speedup", "FACTOR", "How many times faster", $"{new SimulationOptions().AcceleratorSpeedup}",
            (options, value) => options with { AcceleratorSpeedup = value.Number() }),
        Accelerator("accelerator-latency", "TIME", "The latency of a transfer to or from an accelerator", "0",
            (options, value) => options with { AcceleratorLink = new(value.Seconds()) }),
        Accelerator("accelerator-bandwidth", "RATE", "The bandwidth of such a transfer", "no limit",
            (options, value) => options with { AcceleratorLink = new(options.AcceleratorLink?.Latency ?? 0, value.Rate()) }),
    ]);

    public IReadOnlyList<int> Workers { get; private set; } = [Environment.ProcessorCount];

    public IReadOnlyList<Func<int, IScheduler>> Schedulers { get; private set; } = [SchedulerChoice.BuiltIn("dataflow")];

    public SimulationOptions Options { get; private set; } = new();

    // The simulator refuses too many workers as well, but only after it has simulated the earlier counts of the list.
    private static int ReadWorkers(OptionValue value) => value.IntegerIn(1, TaskRuntime.MostWorkers);

    private static SimulationSetting Option(
        string name, string placeholder, string description, string standard,
        Func<SimulationOptions, OptionValue, SimulationOptions> read) =>
        new(name, placeholder, description, standard, (request, value) => request.Options = read(request.Options, value));

    private static SimulationSetting Accelerator(
        string name, string placeholder, string description, string standard,
        Func<SimulationOptions, OptionValue, SimulationOptions> read) =>
        Option(name, placeholder, description, standard,
            (options, value) => options.Accelerators != 0 ? read(options, value) : throw new InputException("give --accelerators too."));
}
