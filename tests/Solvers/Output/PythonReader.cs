using System.Text.Json;
using TaskSolver.Tests.Cli;

namespace TaskSolver.Tests.Solvers.Output;

/// <summary>Reads VTU files with other people's readers.</summary>
internal static class PythonReader
{
    public static JsonElement[] Meshio(params string[] files) => Run("read_with_meshio.py", "meshio", "python3-meshio", files);

    public static JsonElement[] Vtk(params string[] files) => Run("probe_with_vtk.py", "vtkmodules", "python3-vtk9", files);

    public static JsonElement Shell(string file) => Run("measure_shell.py", "vtkmodules", "python3-vtk9", [file])[0];

    public static JsonElement Waves(string file) => Run("measure_waves.py", "meshio", "python3-meshio", [file])[0];

    public static double[] Numbers(this JsonElement list) => [.. list.EnumerateArray().Select(item => item.GetDouble())];

    private static JsonElement[] Run(string script, string module, string package, string[] files)
    {
        // The first on the path may be a virtual environment, which does not see the system's packages.
        string[] interpreters = ["/usr/bin/python3", "python3", "python"];
        string probe = $"import importlib.util, sys; sys.exit(importlib.util.find_spec('{module}') is None)";
        string? python = interpreters.FirstOrDefault(candidate => ChildProcess.Succeeds(candidate, "-c", probe));
        ChildProcess.Require(python is not null, $"Python with {module} (Debian: {package})");

        var outcome = ChildProcess.Run(python!, [Path.Combine(AppContext.BaseDirectory, "Solvers", "Output", script), .. files]);
        Assert.True(outcome is { Status: 0, Error: "" }, outcome.Error);
        JsonElement[] results = [.. outcome.Output.Trim().Split('\n').Select(line => JsonElement.Parse(line))];
        Assert.Equal(files.Length, results.Length);
        return results;
    }
}
