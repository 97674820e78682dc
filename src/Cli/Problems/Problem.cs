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
        ], PreparedPoisson.Read) { RooflineOptions = [("exact", "sin(pi*x)*sin(pi*y)")] },
        new("transport", "du/dt + div(b u - D grad u) + c u = f, by upwind DG and Runge-Kutta steps, or steady", TransportSettings.All,
        [
            "solve transport --case taylor-green --cells 8 --frames 4 --output u.pvd",
            "solve transport --case step-12 --degree 2 --steady --output u.vtu",
            "solve transport --periodic --velocity '1; 1' --exact 'sin(2*pi*(x-t))*sin(2*pi*(y-t))'",
            "solve transport --steady --velocity '2; -1' --diffusion '2; 0.5; 0.5; 1' --source 1 --map 'x+y^2/4; y'",
        ], PreparedTransport.Read)
        {
            ReadFrames = inputs => inputs.Read(new TransportRequest()).Options.Frames,
            RooflineOptions = [("end-time", "0.25")],
            Starter = new("a hill that a uniform flow carries across the unit square",
                [("velocity", "0.5; 0.25"), ("initial", "exp(-100*((x-0.25)^2+(y-0.35)^2))")]),
        },
        new("atmosphere", "The pressure correction in a thin shell, by line-preconditioned CG or tensor-product multigrid",
            AtmosphereSettings.All,
        [
            "solve atmosphere --tolerance 1e-5",
            "solve atmosphere --krylov cg --preconditioner multigrid",
            "solve atmosphere --case zonal-flow --epsilon 1.23 --profiles partial --output u.vtu",
            "solve atmosphere --grid cubed-sphere --reaction '2+sin(lat)' --source f.npy",
        ], PreparedAtmosphere.Read),
        new("darcy", "-div(K grad u) = f on a box or a Gmsh mesh, by hybridized methods and multigrid", DarcySettings.All,
        [
            "solve darcy --degree 3 --exact 'x*y*exp(x^2*y^3)' --output u.vtu",
            "solve darcy --cells 6 --split six --method rt-h --diffusion '1; 1; 0.1'",
            "solve darcy --boundary xmin=dirichlet:1 --boundary ymin=neumann --boundary ymax=neumann",
            "solve darcy --split two --method nipg-h --multigrid dtn --smoother gauss-seidel",
        ], PreparedDarcy.Read) { RooflineOptions = [("cells", "256"), ("degree", "4"), ("diffusion", "1+x*y")] },
        new("helmholtz", "-laplace(u) - phi u = chi in 2 to 4 dimensions, by complex additive multigrid on an adaptive spacetree",
            HelmholtzSettings.All,
        [
            "solve helmholtz --dim 3 --cells 27 --scheme additive",
            "solve helmholtz --shift -1000 --source '(x-0.5)^2+(y-0.5)^2<0.01' --min-mesh-size 1/729 --output u.vtu",
            "solve helmholtz --shift 20^2 --source 'exp(-999*((x-0.5)^2+(y-0.5)^2))' --layers all",
            "solve helmholtz --channels 2 --shift '-100; 20; 20; -400' --source '1; x'",
        ], PreparedHelmholtz.Read),
        new("elasticity", "-div(stress) = f on tetrahedra, by locking-free HDG and multigrid", ElasticitySettings.All,
        [
            "solve elasticity --cells 4 --young 210e9 --poisson 0.3 --source '0; 0; -77e3' --output u.vtu",
            "solve elasticity --cells 4 --boundary zmin=dirichlet --boundary 'zmax=neumann:0.1; 0; 0'",
            "solve elasticity --cells 4 --lambda 1e6 --exact 'sin(y); sin(z); sin(x)'",
        ], PreparedElasticity.Read) { RooflineOptions = [("degree", "3")] },
    ];

    /// <summary>Gives the most frames after the initial one, for a problem whose <c>--output</c> may name a .pvd.</summary>
    public Func<Inputs, int>? ReadFrames { get; init; }

    /// <summary>What <c>bench roofline</c> solves, where that is not the default.</summary>
    public IReadOnlyList<(string Name, string Text)> RooflineOptions { get; init; } = [];

    /// <summary>What <c>init</c> sets, where a file with no options would solve a built-in case with defaults of its own.</summary>
    public StarterCase? Starter { get; init; }
}

/// <summary>A small problem in words, and the options that give it.</summary>
internal sealed record StarterCase(string Summary, IReadOnlyList<(string Name, string Text)> Options);
