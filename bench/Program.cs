using System.Diagnostics;
using System.Globalization;
using TaskSolver.Bench;

// Measures, and puts each table between its two markers in the page of performance.
const string Page = "docs/performance.md";
(string Section, string Name, Func<Table> Measure)[] studies =
[
    ("whole-jobs", "start-to-exit", WholeJobStudies.StartToExit),
    ("whole-jobs", "cold-scaling", WholeJobStudies.Scaling),
    ("poisson", "main-job", PoissonStudies.MainJob),
    ("poisson", "peers", PoissonStudies.Peers),
    ("poisson", "degrees", PoissonStudies.Degrees),
    ("poisson", "size", PoissonStudies.Size),
    ("poisson", "roofline", PoissonStudies.Roofline),
    ("the-runtime", "workers", RuntimeStudies.Costs),
    ("the-runtime", "overhead", RuntimeStudies.Overhead),
    ("the-runtime", "creation", RuntimeStudies.Creation),
    ("the-runtime", "no-cliff", GraphSizeStudies.Times),
    ("the-runtime", "long-stream", GraphSizeStudies.StreamMemory),
    ("scheduling", "schedulers", SchedulingStudies.Schedulers),
    ("scheduling", "placement", SchedulingStudies.Placement),
    ("scheduling", "prediction", SimulationStudies.Prediction),
    ("scheduling", "scaling", SimulationStudies.Scaling),
    ("several-processes", "processes", ClusterStudies.Processes),
    ("several-processes", "weak-scaling", ClusterStudies.WeakScaling),
    ("transport", "transport-operator", TransportStudies.Operator),
    ("transport", "transport-matrix", TransportStudies.Matrix),
    ("transport", "transport-steps", TransportStudies.Steps),
    ("atmosphere", "line-cg", AtmosphereStudies.LineCg),
    ("atmosphere", "tensor-multigrid", AtmosphereStudies.Multigrid),
    ("atmosphere", "profiles", AtmosphereStudies.Profiles),
    ("atmosphere", "addressing", AtmosphereStudies.Levels),
    ("darcy", "darcy-examples", DarcyStudies.Examples),
    ("darcy", "nested-rates", DarcyStudies.Rates),
    ("darcy", "trace-operator", DarcyStudies.Operator),
    ("darcy", "darcy-size", DarcyStudies.Size),
    ("helmholtz", "adaptive-accuracy", HelmholtzStudies.Accuracy),
    ("helmholtz", "rebuilding", HelmholtzStudies.Rebuilding),
    ("helmholtz", "channels", HelmholtzStudies.Channels),
    ("elasticity", "elasticity-iterations", ElasticityStudies.Iterations),
    ("elasticity", "beam", ElasticityStudies.Beam),
    ("elasticity", "elasticity-kernels", ElasticityStudies.Kernels),
    ("elasticity", "elasticity-accuracy", ElasticityStudies.Accuracy),
];

if (args is [GraphSizeStudies.StreamArgument, var tasks])
{
    Console.WriteLine(GraphSizeStudies.RunLongStream(int.Parse(tasks, CultureInfo.InvariantCulture)));
    return 0;
}

string[] names = ["all", .. studies.Select(study => study.Section).Distinct(), .. studies.Select(study => study.Name)];
if (args.Length == 0 || args.Except(names).Any() || !File.Exists(Page))
{
    Console.Error.WriteLine($"From the repository's root: dotnet run -c Release --project bench -- {string.Join('|', names)} ...");
    return 2;
}

List<string> failed = [];
foreach (var (_, name, measure) in studies.Where(study => args.Intersect(["all", study.Section, study.Name]).Any()))
{
    var watch = Stopwatch.StartNew();
    try
    {
        var table = measure();
        Console.Write(table);
        table.PutInto(Page, name);
    }
    catch (Exception error)
    {
        Console.Error.WriteLine($"error: {name}: {error.Message}");
        failed.Add(name);
    }

    Console.WriteLine($"{name} took {watch.Elapsed.TotalSeconds:F0} s.\n");
}

if (failed.Count > 0)
    Console.Error.WriteLine($"These tables failed, and keep their earlier figures: {string.Join(' ', failed)}");
return failed.Count > 0 ? 1 : 0;
