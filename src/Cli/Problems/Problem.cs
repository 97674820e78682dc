namespace TaskSolver.Cli;

/// <summary>A problem to solve. Its row in <see cref="All"/> puts it on the command line, in the help and in case files.</summary>
/// <param name="Examples">Command lines for the help, without the tool's name.</param>
/// <param name="Read">Reads the problem's options, before anything is allocated, and gives the step that sets it up.</param>
internal sealed record Problem(
    string Name,
    string Summary,
    SettingGroup Settings,
    IReadOnlyList<string> Examples,
    Func<Inputs, Func<Session, IPreparedProblem>> Read)
{
    public static IReadOnlyList<Problem> All { get; } =
    [
        new("poisson", "-div(K grad u) + c u = f on a box, by interior-penalty DG and hp-multigrid", PoissonSettings.All,
        [
            "solve poisson",
            "solve poisson --dim 2 --degree 3 --exact 'sin(pi*x)*sin(pi*y)' --output u.vtu",
            "solve poisson --cells 48x16 --domain '0,3; 0,1' --boundary xmax=neumann:1",
            "solve poisson --cells 16 --execution deferred --trace run.json",
        ], PreparedPoisson.Read),
    ];
}
