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

    /// <summary>Folders of the runtime. TaskRuntime and its options lie above all folders, and are no part of the core.</summary>
    private static readonly string[] Core = ["Common", "Data", "Graphs", "Execution", "Scheduling", "Actors"];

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
        foreach (var folder in files.Where(folder => folder.Key is not ("bin" or "obj" or "BuiltInProblems.cs")))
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
    public void TheRuntimesCoreUsesNoneOfTheRest() =>
        Assert.Empty(UsesInRuntime(users: Core.Contains, used: folder => !Core.Contains(folder)));

    [Fact]
    public void NothingElseInTheRuntimeUsesItsAnalysis() =>
        Assert.Empty(UsesInRuntime(users: folder => folder != "Analysis", used: folder => folder == "Analysis"));

    [Fact]
    public void TheSearchForUsesFindsPublicAndInternalTypes()
    {
        var uses = UsesInRuntime(users: folder => folder == "Analysis", used: folder => folder is "" or "Tracing").ToList();
        Assert.Contains("TaskRuntime in Replayer.cs", uses);
        Assert.Contains("TraceReader in StoredTrace.cs", uses);
    }

    [Fact]
    public void TheRuntimesInternalNamespacesFollowItsFolders() => Assert.All(Code("Runtime"), file =>
    {
        var space = file.GetRoot(TestContext.Current.CancellationToken)
            .DescendantNodes().OfType<BaseNamespaceDeclarationSyntax>().Single();
        Assert.All(space.Members, type => Assert.Equal(
            type.Modifiers.Any(SyntaxKind.PublicKeyword) ? "TaskSolver.Runtime" : $"TaskSolver.Runtime.{FolderOf(file)}".TrimEnd('.'),
            space.Name.ToString()));
    });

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
    [InlineData("Tasks", @"^(TaskSolver\.Runtime\.[\w.]*(Schedul|Placement)|System\.Threading\.(Thread|Tasks\.)|Akka\.)")]
    public void SolversKnowNoThreadAndTasksNoScheduler(string layer, string forbidden)
    {
        using var image = new PEReader(File.OpenRead(Path.Combine(AppContext.BaseDirectory, $"TaskSolver.{layer}.dll")));
        var metadata = image.GetMetadataReader();
        string[] used = [.. metadata.TypeReferences.Select(metadata.GetTypeReference)
            .Select(type => $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}")];

        Assert.Contains("TaskSolver.Runtime.TaskContext", used);
        Assert.DoesNotContain(used, name => Regex.IsMatch(name, forbidden));
    }

    /// <summary>The folder just below src/Runtime that holds a file, or nothing.</summary>
    private static string FolderOf(SyntaxTree file) =>
        Path.GetRelativePath(Path.Combine(Sources, "Runtime"), file.FilePath).Split(Path.DirectorySeparatorChar) is [var folder, _, ..]
            ? folder
            : "";

    /// <summary>Where the files of some folders name a type or the namespace of others.</summary>
    private static IEnumerable<string> UsesInRuntime(Func<string, bool> users, Func<string, bool> used)
    {
        var files = Code("Runtime").ToList();
        var types = files.Where(file => used(FolderOf(file))).SelectMany(TypesIn).ToHashSet();
        var folders = files.Select(FolderOf).Where(used).ToHashSet();
        return from file in files
               where users(FolderOf(file))
               from name in file.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
               let before = name.GetFirstToken().GetPreviousToken()
               where before.IsKind(SyntaxKind.DotToken)
                   ? before.GetPreviousToken().Text == "Runtime" && folders.Concat(types).Contains(name.Identifier.Text)
                   : types.Contains(name.Identifier.Text)
               select $"{name} in {Path.GetFileName(file.FilePath)}";
    }

    private static IEnumerable<SyntaxTree> Code(string folder) => Directory
        .GetFiles(Path.GetFullPath(folder, Sources), "*.cs", SearchOption.AllDirectories)
        .Where(file => !Path.GetRelativePath(Sources, file).Split(Path.DirectorySeparatorChar).Contains("obj"))
        .Select(file => CSharpSyntaxTree.ParseText(File.ReadAllText(file), path: file));

    /// <summary>Those that are not nested in another.</summary>
    private static IEnumerable<string> TypesIn(SyntaxTree file) => file.GetRoot()
        .DescendantNodes(node => node is not BaseTypeDeclarationSyntax).Select(node => node switch
        {
            BaseTypeDeclarationSyntax type => type.Identifier.Text,
            DelegateDeclarationSyntax type => type.Identifier.Text,
            _ => null,
        }).OfType<string>();
}
