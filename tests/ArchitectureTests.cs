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
    private static readonly string[] Core = ["Common", "Data", "Graphs", "Execution", "Scheduling", "Actors", "Flows", "Spawning"];

    /// <summary>The folders of the solvers. Each may use only those before it.</summary>
    private static readonly string[] Toolkit =
    [
        "Common", "Formulas", "Meshes", "Options", "Dg", "Output", "LinearAlgebra", "TimeStepping", "Limits", "Shell", "Hybrid",
        "Problems", "",
    ];

    private static readonly Lazy<CSharpCompilation> Compiled = new(Compile);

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
    public void TheRuntimesCoreUsesNoneOfTheRest() =>
        Assert.Empty(Uses(Code("Runtime", Core.Contains), Code("Runtime", folder => !Core.Contains(folder))));

    [Fact]
    public void NothingElseInTheRuntimeUsesItsAnalysis() =>
        Assert.Empty(Uses(Code("Runtime", folder => folder != "Analysis"), Code("Runtime/Analysis")));

    [Fact]
    public void EachFolderOfTheSolversUsesOnlyThoseBeforeIt()
    {
        Assert.Empty(Code("Solvers", folder => !Toolkit.Contains(folder)));
        Assert.All(Toolkit, (folder, height) =>
            Assert.Empty(Uses(Code("Solvers", folder.Equals), Code("Solvers", Toolkit[(height + 1)..].Contains))));
    }

    [Fact]
    public void NoProblemUsesAnother()
    {
        var problems = Code("Solvers/Problems").ToLookup(ProblemOf);
        Assert.Contains("Poisson", problems.Select(problem => problem.Key));
        Assert.All(problems, own => Assert.Empty(Uses(own, problems.Where(other => other != own).SelectMany(other => other))));
    }

    [Fact]
    public void TheToolNamesNoInternalTypeOfAProblem() => Assert.Empty(Uses(Code("Cli"), Code("Solvers/Problems"), onlyInternal: true));

    [Fact]
    public void TheSearchForUsesFindsPublicAndInternalTypes()
    {
        var uses = Uses(Code("Runtime/Analysis"), Code("Runtime", folder => folder is "" or "Tracing")).ToList();
        Assert.Contains("TaskRuntime in Replayer.cs", uses);
        Assert.Contains("TraceReader in StoredTrace.cs", uses);
        Assert.Contains("DarcyDefinition in BuiltInProblems.cs", Uses(Code("Solvers", folder => folder == ""), Code("Solvers/Problems")));
    }

    [Fact]
    public void InternalNamespacesFollowTheFolders() => Assert.All(Layers[1..].SelectMany(Code), file =>
    {
        var space = file.GetRoot(TestContext.Current.CancellationToken).DescendantNodes().OfType<BaseNamespaceDeclarationSyntax>()
            .SingleOrDefault();
        string project = $"TaskSolver.{PathOf(file)[0]}";
        Assert.All(space?.Members ?? [], type => Assert.Equal(space!.Name.ToString(), (PathOf(file)[0], FolderOf(file)) switch
        {
            ("Solvers", "Problems") => $"{project}.{ProblemOf(file)}",
            (_, "") => project,
            (_, var folder) => folder != "Formulas" && type.Modifiers.Any(SyntaxKind.PublicKeyword) ? project : $"{project}.{folder}",
        }));
    });

    /// <summary>The help of declared options is written for the tool, and stands in attributes and in a problem's definition.</summary>
    [Fact]
    public void TheLibrariesGiveNoCommandLineAdvice() => Assert.Empty(
        from file in Layers[1..^1].SelectMany(Code)
        where !Regex.IsMatch(file.FilePath, @"(Definition|Benchmark)\.cs$")
        from token in file.GetRoot().DescendantTokens(node => node is not AttributeSyntax)
        where token.Value is string text && Regex.IsMatch(text, @"(^|[ (])--[a-z]|tasksolver [a-z]")
        select $"{token} in {Path.GetFileName(file.FilePath)}");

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
        string[] used = TypesUsedBy(layer);
        Assert.Contains("TaskSolver.Runtime.TaskContext", used);
        Assert.DoesNotContain(used, name => Regex.IsMatch(name, forbidden));
    }

    /// <summary>A vector of a fixed width, such as a point of four coordinates, abstracts over nothing, and stays allowed.</summary>
    [Fact]
    public void OnlyISimdStandsForAVectorOfAnyWidth()
    {
        Assert.All(Layers[1..^1], layer =>
            Assert.DoesNotContain(TypesUsedBy(layer), name => Regex.IsMatch(name, @"^System\.Numerics\.Vector(`1)?$")));
        Assert.Equal(["ComplexPacks.cs", "ISimd.cs"], Layers.SelectMany(Code)
            .Where(file => Regex.IsMatch($"{file}", @"static abstract .*\b(operator|Lanes|Fma|Load)\b"))
            .Select(file => Path.GetFileName(file.FilePath)).Order());
    }

    private static string[] TypesUsedBy(string layer)
    {
        using var image = new PEReader(File.OpenRead(Path.Combine(AppContext.BaseDirectory, $"TaskSolver.{layer}.dll")));
        var metadata = image.GetMetadataReader();
        return [.. metadata.TypeReferences.Select(metadata.GetTypeReference)
            .Select(type => $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}")];
    }

    private static string[] PathOf(SyntaxTree file) => Path.GetRelativePath(Sources, file.FilePath).Split(Path.DirectorySeparatorChar);

    /// <summary>The folder just below its project that holds a file, or nothing.</summary>
    private static string FolderOf(SyntaxTree file) => PathOf(file) is [_, var folder, _, ..] ? folder : "";

    private static string ProblemOf(SyntaxTree file) => PathOf(file)[2];

    /// <summary>Where some files name a type of others.</summary>
    private static IEnumerable<string> Uses(IEnumerable<SyntaxTree> users, IEnumerable<SyntaxTree> used, bool onlyInternal = false)
    {
        var types = used.SelectMany(file => TypesIn(file, onlyInternal)).ToHashSet();
        return from file in users
               let model = Compiled.Value.GetSemanticModel(file)
               from name in file.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
               where types.Contains(name.Identifier.Text)
               where model.GetSymbolInfo(name).Symbol is INamedTypeSymbol { ContainingType: null, DeclaringSyntaxReferences.Length: > 0 }
               select $"{name} in {Path.GetFileName(file.FilePath)}";
    }

    private static IEnumerable<SyntaxTree> Code(string project, Func<string, bool> isWanted) =>
        Code(project).Where(file => isWanted(FolderOf(file)));

    private static IEnumerable<SyntaxTree> Code(string folder) => Compiled.Value.SyntaxTrees
        .Where(file => file.FilePath.StartsWith(Path.GetFullPath(folder, Sources) + Path.DirectorySeparatorChar, StringComparison.Ordinal));

    /// <summary>All projects as one, with every namespace in scope, which is enough to tell a type's name from a member's.</summary>
    private static CSharpCompilation Compile()
    {
        List<SyntaxTree> files = [.. Directory.GetFiles(Sources, "*.cs", SearchOption.AllDirectories)
            .Where(file => !Path.GetRelativePath(Sources, file).Split(Path.DirectorySeparatorChar).Contains("obj"))
            .Select(file => CSharpSyntaxTree.ParseText(File.ReadAllText(file), path: file))];
        var spaces = files.SelectMany(file => file.GetRoot().ChildNodes().OfType<BaseNamespaceDeclarationSyntax>())
            .Select(space => $"{space.Name}").Concat(["System", "System.Collections.Generic", "System.Linq"]).Distinct();
        files.Add(CSharpSyntaxTree.ParseText(string.Concat(spaces.Select(space => $"global using {space};"))));
        var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(path => Path.GetFileName(path).StartsWith("System.", StringComparison.Ordinal));
        return CSharpCompilation.Create("Sources", files, references.Select(path => MetadataReference.CreateFromFile(path)));
    }

    /// <summary>Those that are not nested in another.</summary>
    private static IEnumerable<string> TypesIn(SyntaxTree file, bool onlyInternal = false) => file.GetRoot()
        .DescendantNodes(node => node is not BaseTypeDeclarationSyntax).OfType<MemberDeclarationSyntax>()
        .Where(member => !onlyInternal || !member.Modifiers.Any(SyntaxKind.PublicKeyword)).Select(member => member switch
        {
            BaseTypeDeclarationSyntax type => type.Identifier.Text,
            DelegateDeclarationSyntax type => type.Identifier.Text,
            _ => null,
        }).OfType<string>();
}
