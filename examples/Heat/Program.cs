// The same solver as a program of its own, without the tool:
//
//   Heat [SCHEDULER [RANK PROCESSES [FIRST-ADDRESS]]]
using System.Globalization;
using Examples;
using TaskSolver.Runtime;
using TaskSolver.Solvers;

try
{
    var cluster = new ClusterOptions { Rank = Number(1, 0), Processes = Number(2, 1) };
    using var node = ClusterNode.Join(args.Length > 3 ? cluster with { First = args[3] } : cluster);
    var report = new Report();
    node.Run(new RuntimeOptions { Scheduler = Schedulers.Create(args.FirstOrDefault("dataflow")) }, runtime =>
    {
        using var solver = new HeatProblem().SetUp(new SolverContext(runtime));
        solver.Solve();
        solver.Measure(report, CancellationToken.None);
    });
    if (node.Rank == 0)
        Console.WriteLine(FormattableString.Invariant($"peak {report.Fields["peak"]:R}, error {report.Fields["error"]:0.0e0}"));
}
catch (Exception fault) when (fault is InputException or FormatException or ClusterException)
{
    Console.Error.WriteLine($"error: {fault.Message}");
    Environment.ExitCode = fault is ClusterException ? 1 : 2;
}

int Number(int position, int usual) => args.Length > position ? int.Parse(args[position], CultureInfo.InvariantCulture) : usual;
