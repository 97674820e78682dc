namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Says what an atmosphere solver was set up for, with the defaults filled in.</summary>
internal static class AtmosphereReport
{
    public static void Describe(Report report, AtmosphereSolver solver)
    {
        var method = solver.Method;
        DescribeProblem(report, solver.Model);
        DescribeFactorisation(report, method.Coefficients);
        DescribeMethod(report, method);
        ProblemReport.DescribeTiles(
            report, method.Finest.Tiles.Count, method.Plan.TileColumns, method.Plan.Options.VectorBits, method.Bytes);
    }

    public static void DescribeMoments(Report report, ShellMoments moments)
    {
        (report.Fields["mean"], report.Fields["rms"]) = (moments.Mean, moments.Rms);
        report.Line("Moments", $"mean {Wording.Scientific(moments.Mean, 9)}, rms {Wording.Scientific(moments.Rms, 9)}");
    }

    private static string KeyOf(string option) => option.Replace('-', '_');

    private static void DescribeProblem(Report report, AtmosphereModel model)
    {
        string name = model.Case.ChoiceName(), grid = model.GridKind.ChoiceName();
        (report.Fields["case"], report.Fields["grid"], report.Fields["columns"]) = (name, grid, model.Grid.Count);
        (report.Fields["vertical_levels"], report.Fields["heights"]) = (model.Layers.Levels, model.Layers.Middles);
        (report.Fields["dofs"], report.Fields["omega"], report.Fields["courant"]) = (model.Dofs, model.Omega, model.Courant);
        report.Line("Problem", $"atmosphere, case {name}, {grid} grid of {string.Join('x', model.Grid.Shape)} columns, "
            + $"{Wording.Count(model.Layers.Levels, "level")}, {Wording.Count(model.Dofs, "unknown")}");

        var parameters = model.Parameters();
        foreach (var (key, value) in parameters)
            report.Fields[KeyOf(key)] = value;
        List<string> data = [$"Courant number {Wording.Rounded(model.Courant)}", $"omega {Wording.Scientific(model.Omega, 3)}"];
        if (model.Flow is not null || model.VerticalDiffusion.Given is null)
            data.Add($"{parameters[0].Key} {Wording.Shortest(parameters[0].Value)}");
        foreach (var profile in model.Profiles.Append(model.Source).Where(profile => profile.Given is not null))
        {
            report.Fields[KeyOf(profile.Role.Key)] = profile.Given!.ToString();
            data.Add($"{profile.Role.Key} {profile.Given}");
        }

        report.Line("Data", string.Join(", ", data));
    }

    private static void DescribeFactorisation(Report report, AtmosphereCoefficients coefficients)
    {
        report.Fields["factorisation_error"] = coefficients.All.Max(profile => profile.Error);
        report.Fields["factorisation_errors"] = coefficients.All.ToDictionary(each => KeyOf(each.Profile.Role.Key), each => each.Error);
        string[] inexact = [.. coefficients.All.Where(each => !each.IsExact)
            .Select(each => $"{Wording.Rounded(100 * each.Error)}% in {each.Profile.Role.Key}")];
        report.Line("Factors", inexact.Length == 0 ? "the profiles factorise exactly" : $"largest errors {string.Join(", ", inexact)}");
    }

    private static void DescribeMethod(Report report, AtmosphereMethod method)
    {
        var plan = method.Plan;
        string precision = method.IsSingle ? "single" : "double", profiles = method.Profiles.ChoiceName();
        string? form = plan.Form?.ChoiceName();
        report.Add("flux", plan.Flux.ChoiceName());
        report.Fields["krylov"] = plan.Krylov.ChoiceName();
        report.Fields["preconditioner"] = plan.IsMultigrid ? "multigrid" : "line";
        (report.Fields["precision"], report.Fields["profiles"]) = (precision, profiles);
        report.Fields["form"] = form ?? "none";
        string round = ProblemReport.Within(plan.Krylov);
        if (!plan.IsMultigrid)
        {
            report.Line("Method", $"line solves {round}, {(form is null ? "" : $"{form} form, ")}{precision} precision");
            return;
        }

        report.Fields["grids"] = plan.Grids.Select(grid => grid.Count).ToArray();
        report.Line("Method",
            $"multigrid {round}, V({plan.SmoothingSteps},{plan.SmoothingSteps}) in {precision} precision, {profiles} profiles");
        report.Line("Grids", $"{string.Join(", ", plan.Grids.Select(grid => grid.Count))} columns");
    }
}
