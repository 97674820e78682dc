using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>Every solver from a cold start to its exit: measured on two workers, and simulated on many.</summary>
internal static class WholeJobStudies
{
    private const int Rounds = 3;

    public static Table StartToExit()
    {
        (string Small, string Large)[] jobs =
        [
            ("poisson --dim 2 --degree 3 --cells 16", "poisson --degree 5 --cells 36"),
            ("transport --cells 4 --end-time 0.01", "transport --cells 20"),
            ("atmosphere --cells 16", "atmosphere --cells 384"),
            ("darcy --cells 8", "darcy --dim 3 --cells 20"),
            ("helmholtz --cells 27", "helmholtz --cells 2187"),
            ("elasticity --cells 2", "elasticity --cells 13"),
        ];
        var table = new Table("`tasksolver solve`", "Unknowns", "The first run ever, s", "A later run, s");
        foreach (string job in jobs.SelectMany(pair => (string[])[pair.Small, pair.Large]))
        {
            string arguments = $"solve {job} --workers {Workers}";
            double unknowns = Tool(arguments).Number("dofs");
            var rounds = Enumerable.Range(0, Rounds).Select(_ => (First: FirstEver(arguments), Later: Tool(arguments))).ToList();
            table.Add($"`{job}`", $"{unknowns:N0}", $"{rounds.Select(round => round.First.Number("wall_seconds")).Median():F2}",
                $"{rounds.Select(round => round.Later.Number("wall_seconds")).Median():F2}");
        }

        return table;
    }

    public static Table Scaling()
    {
        (string Job, int Workers)[] jobs =
        [
            ("poisson", 16), ("poisson --cells 64", 64), ("darcy --dim 3 --cells 24", 64), ("elasticity --cells 16", 64),
            ("transport --cells 32", 64), ("atmosphere --cells 512 --krylov none", 64),
        ];
        string trace = $"\"{Path.Combine(Scratch, "whole-job.json")}\"";
        var table = new Table("`tasksolver solve`", "Workers", "Work, s", "Simulated time, s", "Of that, the caller alone", "Speed-up");
        foreach (var (job, workers) in jobs)
        {
            var result = Enumerable.Range(0, Rounds).Select(_ =>
            {
                Tool($"solve {job} --workers 1 --trace {trace}");
                return Tool($"simulate {trace} --workers {workers}");
            }).OrderBy(round => round.Number("makespan")).ElementAt(Rounds / 2);
            table.Add($"`{job}`", $"{workers}", Seconds("work", 2), Seconds("makespan", 3), Seconds("caller_time", 3),
                $"{result.Number("speedup"):F1}");

            string Seconds(string key, int digits) => (result.Number(key) / 1e6).ToString($"F{digits}", null);
        }

        return table;
    }
}
