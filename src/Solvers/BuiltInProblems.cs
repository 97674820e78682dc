namespace TaskSolver.Solvers;

/// <summary>The problems that come with the tool.</summary>
internal static class BuiltInProblems
{
    /// <summary>One line here puts a problem on the command line, in the help, in case files and in the manual's tables.</summary>
    public static IReadOnlyList<Func<ProblemDefinition>> All { get; } =
    [
        () => new Poisson.PoissonDefinition(),
        () => new Transport.TransportDefinition(),
        () => new Atmosphere.AtmosphereDefinition(),
        () => new Darcy.DarcyDefinition(),
        () => new Helmholtz.HelmholtzDefinition(),
        () => new Elasticity.ElasticityDefinition(),
    ];
}
