using System.Reflection;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace TaskSolver.Tests.Manual;

public class ManualSamplesTests
{
    private const string Implicit = "global using System; global using System.Collections.Generic; global using System.IO; "
        + "global using System.Linq; global using System.Threading;";

    /// <summary>What a sample without usings of its own takes for granted.</summary>
    private const string Surroundings = """
        global using OpenTelemetry;
        global using OpenTelemetry.Trace;
        global using TaskSolver.Runtime;
        global using TaskSolver.Solvers;
        global using TaskSolver.Solvers.Atmosphere;
        global using TaskSolver.Solvers.Helmholtz;
        global using TaskSolver.Solvers.Poisson;
        global using static Given;

        static class Given
        {
            public static TaskRuntime runtime;
            public static GraphBuilder graph;
            public static TaskKind kind;
            public static Kernel cpuKernel;
            public static Tiling tiles;
            public static Tile tile;
            public static Field<double> x, y;
            public static double[] weights;
        }
        """;

    /// <summary>It hides the real console, which all tests share.</summary>
    private const string KeptOutput = """
        static class Console
        {
            public static string Printed;
            public static void WriteLine(string line) => Printed += line;
        }
        """;

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public void EverySampleCompilesAgainstThePublicSurface()
    {
        var samples = Pages.Written.SelectMany(page => SamplesOf(page).Select(code => (Page: Path.GetFileName(page), Code: code))).ToList();

        Assert.NotEmpty(samples);
        Assert.All(samples, sample =>
        {
            // The empty block makes a program of a sample that only declares a type.
            var program = sample.Code.StartsWith("using TaskSolver", StringComparison.Ordinal)
                ? Compile(sample.Page, sample.Code, "")
                : Compile(sample.Page, "{ }" + sample.Code, Surroundings);
            var errors = program.GetDiagnostics(Token).Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
            Assert.False(errors.Any(), string.Join('\n', errors));
        });
    }

    [Fact]
    public void TheReadmesProgramPrintsWhatItSays()
    {
        string code = Assert.Single(SamplesOf(Pages.Readme));
        using var image = new MemoryStream();
        Assert.True(Compile("README.md", code, KeptOutput).Emit(image, cancellationToken: Token).Success);
        var program = Assembly.Load(image.ToArray());
        program.EntryPoint!.Invoke(null, [Array.Empty<string>()]);
        Assert.EndsWith($"// {program.GetType("Console")!.GetField("Printed")!.GetValue(null)}\n", code, StringComparison.Ordinal);
    }

    private static IEnumerable<string> SamplesOf(string page) =>
        Regex.Matches(File.ReadAllText(page), "```csharp\n(.*?)```", RegexOptions.Singleline).Select(match => match.Groups[1].Value);

    private static CSharpCompilation Compile(string page, string code, string surroundings) => Pages.UserProgram.AddSyntaxTrees(
        CSharpSyntaxTree.ParseText(code, path: page, cancellationToken: Token),
        CSharpSyntaxTree.ParseText(Implicit + surroundings, cancellationToken: Token));
}
