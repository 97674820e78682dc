using System.Diagnostics;
using TaskSolver.Solvers.Atmosphere;

namespace TaskSolver.Bench;

/// <summary>The atmosphere solver's tables.</summary>
internal static class AtmosphereStudies
{
    private const int Rounds = 3;

    /// <summary>The fused product reads four fields and writes three, and the fused solve reads two and writes two.</summary>
    private const int CompulsoryTransfers = 11;

    private static readonly AtmosphereProblem Panel = new();

    private static readonly AtmosphereOptions Lines = new() { Preconditioner = AtmospherePreconditioner.Line };

    private static readonly AtmosphereOptions Cycle = new() { Krylov = KrylovMethod.None };

    public static Table LineCg()
    {
        double stream = 0;
        var timings = Compare(
            runtime => stream = Math.Max(stream, MachineLimits.Measure(runtime, Simd.BestBits, default).MemoryBandwidth / 1e9),
            (Panel, Lines), (Panel, new() { Form = ConjugateGradientForm.Standard }), (Panel, new() { Form = ConjugateGradientForm.Csr }),
            (Panel, new() { Precision = AtmospherePrecision.Single }));
        var table = new Table("Form", "Iterations", "ms each", "Against CSR", "Compulsory GB/s", $"Of STREAM's {stream:F1}", "Seconds");
        string[] names = ["interleaved", "standard", "CSR", "interleaved, single"];
        foreach (var (at, timing) in timings.Index())
        {
            double rate = CompulsoryTransfers * (at == 3 ? sizeof(float) : sizeof(double)) * timing.Dofs / timing.Iteration / 1e9;
            table.Add(names[at], $"{timing.Iterations}", $"{1e3 * timing.Iteration:F1}", $"{timings[2].Iteration / timing.Iteration:F2}",
                $"{rate:F1}", $"{100 * rate / stream:F0}%", $"{timing.Solve:F2}");
        }

        return table;
    }

    public static Table Multigrid()
    {
        var timings = Compare((Panel, Lines), (Panel, Cycle), (Panel, Cycle with { Precision = AtmospherePrecision.Double }),
            (Panel, new() { Preconditioner = AtmospherePreconditioner.Multigrid }), (Panel, new() { Krylov = KrylovMethod.BiCgStab }));
        var table = new Table("Method", "Iterations", "Speed-up");
        string[] names = ["line CG", "multigrid alone", "the same, cycle in double precision", "multigrid in CG", "multigrid in BiCGStab"];
        foreach (var (name, timing) in names.Zip(timings))
            table.Add(name, $"{timing.Iterations}", $"{timings[0].Solve / timing.Solve:F1}");
        return table;
    }

    public static Table Profiles()
    {
        var (flow, forms) = (new AtmosphereProblem { Case = AtmosphereCase.ZonalFlow, Levels = 128 }, Enum.GetValues<ProfileForm>());
        var timings = Compare([.. forms.Select(form => (flow, Cycle with { Profiles = form }))]);
        var table = new Table("Profiles", "Iterations", "ms each", "Less than full", "Seconds");
        foreach (var (form, timing) in forms.Zip(timings))
        {
            table.Add($"{form}".ToLowerInvariant(), $"{timing.Iterations}", $"{1e3 * timing.Iteration:F1}",
                $"{100 * (1 - (timing.Iteration / timings[0].Iteration)):F0}%", $"{timing.Solve:F3}");
        }

        return table;
    }

    /// <summary>Trades columns for levels at a fixed number of unknowns, so that every row has the same data in the same caches.</summary>
    public static Table Levels()
    {
        (int Refinements, int Levels)[] sizes = [(7, 8), (6, 32), (5, 128), (4, 512)];
        var options = Cycle with { Precision = AtmospherePrecision.Double };
        var timings = Compare([.. sizes.Select(size =>
            (new AtmosphereProblem { Refinements = size.Refinements, Levels = size.Levels, Flow = new() { Epsilon = 0 } }, options))]);
        double[] costs = [.. timings.Select(timing => 1e9 * timing.Iteration / timing.Dofs)];
        double[] shares = [.. sizes.Select(size => 1.0 / size.Levels)];

        // The least-squares line through cost = perCell + perColumn/levels.
        double perColumn = shares.Zip(costs, (share, cost) => (share - shares.Average()) * cost).Sum()
            / shares.Sum(share => Math.Pow(share - shares.Average(), 2));
        var table = new Table("Columns", "Levels", "ns for each unknown", $"Share of the {perColumn:F0} ns for each column");
        foreach (var (at, size) in sizes.Index())
            table.Add($"{timings[at].Dofs / size.Levels:N0}", $"{size.Levels}", $"{costs[at]:F1}",
                $"{100 * perColumn * shares[at] / costs[at]:F0}%");
        return table;
    }

    /// <summary>Solves to 10⁻⁵ in turns, after a round that compiles the kernels and touches the memory.</summary>
    private static Timing[] Compare(params (AtmosphereProblem Problem, AtmosphereOptions Options)[] cases) => Compare(_ => { }, cases);

    private static Timing[] Compare(Action<TaskRuntime> beforeRound, params (AtmosphereProblem Problem, AtmosphereOptions Options)[] cases)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = Programs.Workers, Pin = true });
        var solvers = Array.ConvertAll(cases, each => new AtmosphereSolver(runtime, each.Problem, each.Options));
        var turns = Enumerable.Range(0, Rounds + 1).SelectMany(_ =>
        {
            beforeRound(runtime);
            return solvers.Select(Time);
        }).ToArray()[solvers.Length..];
        return [.. solvers.Select((_, at) => turns.Where((_, turn) => turn % solvers.Length == at).ToArray())
            .Select(own => own[0] with { Iteration = own.Min(turn => turn.Iteration), Solve = own.Min(turn => turn.Solve) })];
    }

    private static Timing Time(AtmosphereSolver solver)
    {
        List<long> ends = [];
        var result = solver.Solve(new SolveOptions { Tolerance = 1e-5, OnIteration = (_, _) => ends.Add(Stopwatch.GetTimestamp()) });
        double iteration = ends.Zip(ends.Skip(1), (start, end) => Stopwatch.GetElapsedTime(start, end).TotalSeconds).Median();
        return result.Converged
            ? new(solver.Dofs, result.Iterations, iteration, result.Time.TotalSeconds)
            : throw new InputException(result.Failure!);
    }

    /// <param name="Iteration">The median time of an iteration, in seconds.</param>
    private sealed record Timing(long Dofs, int Iterations, double Iteration, double Solve);
}
