using TaskSolver.Bench;
using TaskSolver.Runtime;

// Measures, and puts each table between its two markers in the docs.
(string Page, string Name, Func<Table> Measure)[] studies =
[
    ("performance", "peers", PerformanceStudies.Peers),
    ("performance", "degrees", PerformanceStudies.Degrees),
    ("performance", "size", PerformanceStudies.Size),
    ("performance", "runtime", PerformanceStudies.Runtime),
    ("performance", "roofline", PerformanceStudies.Roofline),
    ("scheduling", "overhead", SchedulingStudies.Overhead),
    ("scheduling", "schedulers", SchedulingStudies.Schedulers),
    ("scheduling", "placement", SchedulingStudies.Placement),
    ("scheduling", "prediction", SimulationStudies.Prediction),
    ("scheduling", "scaling", SimulationStudies.Scaling),
    ("cluster", "processes", ClusterStudies.Processes),
    ("cluster", "weak-scaling", ClusterStudies.WeakScaling),
    ("transport", "transport-constant", TransportStudies.Constant),
    ("transport", "transport-varying", TransportStudies.Varying),
    ("transport", "transport-matrix", TransportStudies.Matrix),
    ("transport", "transport-memory", TransportStudies.Memory),
    ("atmosphere-performance", "line-cg", AtmosphereStudies.LineCg),
    ("atmosphere-performance", "line-cg-memory", AtmosphereStudies.Memory),
    ("atmosphere-performance", "tensor-multigrid", AtmosphereStudies.Multigrid),
    ("atmosphere-performance", "profiles", AtmosphereStudies.Profiles),
    ("atmosphere-performance", "addressing", AtmosphereStudies.Levels),
    ("darcy-performance", "darcy-examples", DarcyStudies.Examples),
    ("darcy-performance", "nested-rates", DarcyStudies.Rates),
    ("darcy-performance", "trace-operator", DarcyStudies.Operator),
    ("darcy-performance", "darcy-size", DarcyStudies.Size),
    ("elasticity-performance", "elasticity-iterations", ElasticityStudies.Iterations),
    ("elasticity-performance", "beam", ElasticityStudies.Beam),
    ("elasticity-performance", "facet-operator", ElasticityStudies.Operator),
    ("elasticity-performance", "local-solvers", ElasticityStudies.LocalSolvers),
    ("helmholtz-performance", "adaptive-accuracy", HelmholtzStudies.Accuracy),
    ("helmholtz-performance", "rebuilding", HelmholtzStudies.Rebuilding),
    ("helmholtz-performance", "channels", HelmholtzStudies.Channels),
];

string[] names = [.. studies.Select(study => study.Page).Distinct(), .. studies.Select(study => study.Name)];
if (args.Length == 0 || args.Except(names).Any() || !File.Exists("docs/performance.md"))
{
    Console.Error.WriteLine($"From the repository's root: dotnet run -c Release --project bench -- {string.Join('|', names)} ...");
    return 2;
}

try
{
    foreach (var (page, name, measure) in studies.Where(study => args.Contains(study.Page) || args.Contains(study.Name)))
    {
        var table = measure();
        Console.WriteLine(table);
        table.PutInto($"docs/{page}.md", name);
    }

    return 0;
}
catch (InputException error)
{
    Console.Error.WriteLine($"error: {error.Message}");
    return 1;
}
