using System.Reflection;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace TaskSolver.Tests.Manual;

public class ManualSamplesTests
{
    private const string Implicit = "global using System; global using System.Collections.Generic; global using System.IO; "
        + "global using System.Linq; global using System.Threading; global using System.Threading.Tasks;";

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
            public static void WriteLine(object line) => Printed += line;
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
            var program = IsWholeProgram(sample.Code)
                ? Compile(sample.Page, sample.Code, "")
                : Compile(sample.Page, "{ }" + sample.Code, Surroundings);
            var errors = program.GetDiagnostics(Token).Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
            Assert.False(errors.Any(), string.Join('\n', errors));
        });
    }

    [Theory]
    [InlineData("README.md", 1)]
    [InlineData("docs/guides/runtime.md", 3)]
    [InlineData("docs/guides/dynamic-graphs.md", 5)]
    [InlineData("docs/guides/async.md", 3)]
    public void WholeProgramsPrintWhatTheySay(string page, int count)
    {
        var programs = SamplesOf(Path.Combine(Pages.Root, page)).Where(IsWholeProgram).ToList();

        Assert.Equal(count, programs.Count);
        Assert.All(programs, code =>
        {
            using var image = new MemoryStream();
            Assert.True(Compile(page, code, KeptOutput).Emit(image, cancellationToken: Token).Success);
            var program = Assembly.Load(image.ToArray());
            program.EntryPoint!.Invoke(null, [Array.Empty<string>()]);
            string promised = Regex.Match(code, @"Console\.WriteLine.*; // (.+)").Groups[1].Value;
            Assert.Equal(promised, program.GetType("Console")!.GetField("Printed")!.GetValue(null));
        });
    }

    private static bool IsWholeProgram(string code) => code.StartsWith("using TaskSolver", StringComparison.Ordinal);

    private static IEnumerable<string> SamplesOf(string page) =>
        Regex.Matches(File.ReadAllText(page), "```csharp\n(.*?)```", RegexOptions.Singleline).Select(match => match.Groups[1].Value);

    private static CSharpCompilation Compile(string page, string code, string surroundings) => Pages.UserProgram.AddSyntaxTrees(
        CSharpSyntaxTree.ParseText(code, path: page, cancellationToken: Token),
        CSharpSyntaxTree.ParseText(Implicit + surroundings, cancellationToken: Token));
}
