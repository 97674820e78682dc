using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace TaskSolver.Tests;

public sealed class ArchitectureTests
{
    /// <summary>Each may use only those before it.</summary>
    private static readonly string[] Layers = ["Generator", "Runtime", "Tasks", "Solvers", "Cli"];

    private static readonly string[] Problems = ["Poisson", "Transport", "Darcy", "Elasticity", "Atmosphere", "Helmholtz"];

    private static string Sources
    {
        get
        {
            var folder = new DirectoryInfo(AppContext.BaseDirectory);
            while (!File.Exists(Path.Combine(folder.FullName, "TaskSolver.sln")))
                folder = folder.Parent ?? throw new InvalidOperationException("The tests must be built inside the repository.");
            return Path.Combine(folder.FullName, "src");
        }
    }

    [Fact]
    public void ReferencesPointOneWay() => Assert.All(Layers, (layer, height) =>
    {
        var references = XDocument.Load(Path.Combine(Sources, layer, $"{layer}.csproj")).Descendants("ProjectReference");
        Assert.All(references, reference =>
            Assert.Contains(Path.GetFileNameWithoutExtension(reference.Attribute("Include")!.Value), Layers[..height]));
    });

    [Fact]
    public void OnlyAProblemsOwnFolderUsesIt()
    {
        string solvers = Path.Combine(Sources, "Solvers");
        var files = Directory.GetFiles(solvers, "*.cs", SearchOption.AllDirectories)
            .ToLookup(file => Path.GetRelativePath(solvers, file).Split(Path.DirectorySeparatorChar)[0]);
        Assert.NotEmpty(files["Poisson"]);

        // A problem's types are all in its namespace, so no other file can use one without naming that.
        foreach (var folder in files.Where(folder => folder.Key is not ("bin" or "obj")))
        {
            string others = string.Join('|', Problems.Except([folder.Key]));
            Assert.All(folder, file =>
            {
                string code = File.ReadAllText(file);
                Assert.DoesNotMatch($@"\bSolvers\.({others})\b|(?<![\w.])({others})\.[A-Z]|using ({others});", code);
                if (Problems.Contains(folder.Key))
                    Assert.Matches($@"namespace TaskSolver\.Solvers\.{folder.Key}\b", code);
            });
        }
    }

    [Fact]
    public void NothingElseInTheRuntimeUsesItsAnalysis()
    {
        var analysis = Code("Runtime/Analysis").ToList();
        var names = analysis.SelectMany(TypesIn).ToHashSet();
        Assert.Contains("Simulator", names);

        var uses = from file in Code("Runtime").ExceptBy(analysis.Select(file => file.FilePath), file => file.FilePath)
                   from name in file.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
                   where names.Contains(name.Identifier.Text) && !name.GetFirstToken().GetPreviousToken().IsKind(SyntaxKind.DotToken)
                   select $"{name} in {file.FilePath}";
        Assert.Empty(uses);
    }

    /// <summary>The parts of one type, and types that differ only in their type parameters, share a folder.</summary>
    [Fact]
    public void NoTwoTypesShareAName() => Assert.Empty(
        from file in Layers.SelectMany(Code)
        from name in TypesIn(file)
        group Path.GetDirectoryName(file.FilePath) by name into folders
        where folders.Distinct().Count() > 1
        select folders.Key);

    [Theory]
    [InlineData("Solvers", @"^(System\.Threading\.(Thread|Tasks\.)|System\.Linq\.Parallel|Akka\.|ILGPU\.)")]
    [InlineData("Tasks", @"^(TaskSolver\.Runtime\.\w*(Schedul|Placement)|System\.Threading\.(Thread|Tasks\.)|Akka\.)")]
    public void SolversKnowNoThreadAndTasksNoScheduler(string layer, string forbidden)
    {
        using var image = new PEReader(File.OpenRead(Path.Combine(AppContext.BaseDirectory, $"TaskSolver.{layer}.dll")));
        var metadata = image.GetMetadataReader();
        string[] used = [.. metadata.TypeReferences.Select(metadata.GetTypeReference)
            .Select(type => $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}")];

        Assert.Contains("TaskSolver.Runtime.TaskContext", used);
        Assert.DoesNotContain(used, name => Regex.IsMatch(name, forbidden));
    }

    private static IEnumerable<SyntaxTree> Code(string folder) => Directory
        .GetFiles(Path.GetFullPath(folder, Sources), "*.cs", SearchOption.AllDirectories)
        .Where(file => !Path.GetRelativePath(Sources, file).Split(Path.DirectorySeparatorChar).Contains("obj"))
        .Select(file => CSharpSyntaxTree.ParseText(File.ReadAllText(file), path: file));

    /// <summary>Those that are not nested in another.</summary>
    private static IEnumerable<string> TypesIn(SyntaxTree file) => file.GetRoot()
        .DescendantNodes(node => node is not BaseTypeDeclarationSyntax).OfType<BaseTypeDeclarationSyntax>()
        .Select(type => type.Identifier.Text);
}
