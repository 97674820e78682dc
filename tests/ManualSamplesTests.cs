using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace TaskSolver.Tests;

public class ManualSamplesTests
{
    private const string Implicit = "global using System; global using System.Collections.Generic; global using System.Linq;";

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

    [Fact]
    public void EverySampleCompilesAgainstThePublicSurface()
    {
        var token = TestContext.Current.CancellationToken;
        var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(path => Regex.IsMatch(Path.GetFileName(path), @"^(System|OpenTelemetry|TaskSolver\.(Runtime|Tasks|Solvers))\."))
            .Select(path => MetadataReference.CreateFromFile(path));
        var empty = CSharpCompilation.Create("Sample", references: references);
        var samples = Directory.GetFiles(Path.Combine(AppContext.BaseDirectory, "docs"), "*.md", SearchOption.AllDirectories)
            .SelectMany(page => Regex.Matches(File.ReadAllText(page), "```csharp\n(.*?)```", RegexOptions.Singleline)
                .Select(match => (Page: Path.GetFileName(page), Code: match.Groups[1].Value)))
            .ToList();

        Assert.NotEmpty(samples);
        Assert.All(samples, sample =>
        {
            // The empty block makes a program of a sample that only declares a type.
            bool isWhole = sample.Code.StartsWith("using TaskSolver", StringComparison.Ordinal);
            var program = empty.AddSyntaxTrees(
                CSharpSyntaxTree.ParseText(isWhole ? sample.Code : "{ }" + sample.Code, path: sample.Page, cancellationToken: token),
                CSharpSyntaxTree.ParseText(isWhole ? Implicit : Implicit + Surroundings, cancellationToken: token));
            var errors = program.GetDiagnostics(token).Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
            Assert.False(errors.Any(), string.Join('\n', errors));
        });
    }
}
