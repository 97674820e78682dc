using System.Text.RegularExpressions;
using System.Xml.Linq;
using Microsoft.CodeAnalysis;

namespace TaskSolver.Tests.Manual;

/// <summary>Makes docs/reference/api.md from the libraries' public types and the summaries in their XML files.</summary>
internal static class ApiPage
{
    private static readonly string[] Libraries = ["TaskSolver.Runtime", "TaskSolver.Tasks", "TaskSolver.Solvers"];

    /// <summary>What the compiler adds to a record. Such a member is shown only if it has a summary.</summary>
    private static readonly string[] Routine =
    [
        "Equals", "GetHashCode", "ToString", "PrintMembers", "Deconstruct", "EqualityContract", "<Clone>$", "op_Equality", "op_Inequality",
    ];

    private static readonly SymbolDisplayFormat Declaration = new(
        typeQualificationStyle: SymbolDisplayTypeQualificationStyle.NameAndContainingTypes,
        genericsOptions: SymbolDisplayGenericsOptions.IncludeTypeParameters | SymbolDisplayGenericsOptions.IncludeTypeConstraints,
        memberOptions: (Usual.MemberOptions & ~SymbolDisplayMemberOptions.IncludeContainingType)
            | SymbolDisplayMemberOptions.IncludeModifiers,
        parameterOptions: Usual.ParameterOptions | SymbolDisplayParameterOptions.IncludeExtensionThis,
        delegateStyle: SymbolDisplayDelegateStyle.NameAndSignature,
        propertyStyle: SymbolDisplayPropertyStyle.ShowReadWriteDescriptor,
        kindOptions: Usual.KindOptions | SymbolDisplayKindOptions.IncludeTypeKeyword,
        miscellaneousOptions: Usual.MiscellaneousOptions | SymbolDisplayMiscellaneousOptions.AllowDefaultLiteral);

    private static readonly Dictionary<string, XElement> Comments = Libraries
        .SelectMany(library => XDocument.Load(Path.Combine(AppContext.BaseDirectory, $"{library}.xml"), LoadOptions.PreserveWhitespace)
            .Descendants("member"))
        .DistinctBy(member => (string)member.Attribute("name")!).ToDictionary(member => (string)member.Attribute("name")!);

    private static SymbolDisplayFormat Usual => SymbolDisplayFormat.MinimallyQualifiedFormat;

    public static string Make()
    {
        var spaces = Pages.UserProgram.SourceModule.ReferencedAssemblySymbols.Where(assembly => Libraries.Contains(assembly.Name))
            .SelectMany(assembly => TypesIn(assembly.GlobalNamespace)).OrderBy(Name, StringComparer.Ordinal)
            .GroupBy(type => $"{type.ContainingNamespace}").OrderBy(space => space.Key, StringComparer.Ordinal).ToList();
        string[] paragraphs =
        [
            "# API reference",
            Pages.GeneratedNote,
            "These are all public types of the three libraries, by namespace. The [guides](../README.md#guides) show how to use them, and\n"
                + "[Compatibility](compatibility.md) says which of them later releases keep.",
            string.Join('\n', spaces.Select(space => $"- [{space.Key}](#{Pages.Anchors($"# {space.Key}")[0]})")),
            .. spaces.SelectMany(space => space.SelectMany(Describe).Prepend($"## {space.Key}")),
        ];
        return string.Join("\n\n", paragraphs.Where(paragraph => paragraph.Length > 0)) + "\n";
    }

    private static IEnumerable<INamedTypeSymbol> TypesIn(INamespaceOrTypeSymbol scope) =>
        scope.GetMembers().OfType<INamespaceOrTypeSymbol>().Where(IsVisible)
            .SelectMany(inner => inner is INamedTypeSymbol type ? TypesIn(type).Prepend(type) : TypesIn(inner));

    private static string[] Describe(INamedTypeSymbol type)
    {
        string[] bases = type.TypeKind is TypeKind.Enum or TypeKind.Delegate ? [] : [.. type.Interfaces.Prepend(type.BaseType)
            .OfType<INamedTypeSymbol>().Where(parent => IsVisible(parent) && parent.Name is not ("Object" or "ValueType" or "IEquatable"))
            .Select(Name)];
        string modifier = type.IsStatic ? "static " : type is { IsAbstract: true, TypeKind: TypeKind.Class } ? "abstract " : "";
        string[] halves = type.ToDisplayString(Declaration).Split(" where ", 2);
        halves[0] += bases.Length > 0 ? $" : {string.Join(", ", bases)}" : "";
        return [$"### {Pages.Escaped(Name(type))}", $"`{modifier}{string.Join(" where ", halves)}`", Summary(type),
            string.Join('\n', type.GetMembers().Where(IsListed).Select(Line))];
    }

    private static string Line(ISymbol member)
    {
        string signature = member.ContainingType.TypeKind == TypeKind.Enum ? member.Name : member.ToDisplayString(Declaration);
        string access = member.DeclaredAccessibility == Accessibility.Public ? "" : "protected ";
        return $"- `{access}{signature}`{(Summary(member) is [_, ..] summary ? $": {summary}" : "")}";
    }

    private static string Name(INamedTypeSymbol type) => type.ToDisplayString(SymbolDisplayFormat.CSharpShortErrorMessageFormat);

    private static bool IsVisible(ISymbol symbol) =>
        symbol.DeclaredAccessibility is Accessibility.Public or Accessibility.Protected or Accessibility.ProtectedOrInternal;

    private static bool IsListed(ISymbol member) => IsVisible(member) && member switch
    {
        { ContainingType.TypeKind: TypeKind.Delegate } => false,
        INamedTypeSymbol or IMethodSymbol { AssociatedSymbol: not null } => false,
        _ when Summary(member).Length > 0 => true,
        IMethodSymbol { MethodKind: MethodKind.Constructor } constructor =>
            constructor.Parameters.Any(parameter => !SymbolEqualityComparer.Default.Equals(parameter.Type, member.ContainingType)),
        _ => !Routine.Contains(member.Name),
    };

    /// <summary>Empty for a primary constructor, whose comment is its type's.</summary>
    private static string Summary(ISymbol symbol)
    {
        var comment = Comments.GetValueOrDefault(symbol.GetDocumentationCommentId()!);
        var overridden = (ISymbol?)(symbol as IMethodSymbol)?.OverriddenMethod ?? (symbol as IPropertySymbol)?.OverriddenProperty;
        if (comment?.Element("inheritdoc")?.Attribute("cref") is { } source)
            comment = Comments.GetValueOrDefault(source.Value);
        else if (comment?.Element("summary") is null && overridden is not null)
            return Summary(overridden.OriginalDefinition);

        var nodes = comment?.Element("summary")?.Nodes() ?? [];
        string summary = Regex.Replace(string.Concat(nodes.Select(Markdown)), @"\s+", " ").Trim();
        return symbol.Name == ".ctor" && summary == Summary(symbol.ContainingType) ? "" : summary;
    }

    private static string Markdown(XNode node) => node switch
    {
        XText text => Pages.Escaped(text.Value),

        // A reference such as M:Space.Type.Method``1(System.Int32) is shown by its last name.
        XElement { FirstAttribute: { } target } => $"`{Regex.Replace(target.Value, @"`+\d+|\(.*|\.#ctor", "").Split('.', ':')[^1]}`",
        XElement { Name.LocalName: "c" or "code" } code => $"`{code.Value}`",
        XElement other => string.Concat(other.Nodes().Select(Markdown)),
        _ => "",
    };
}
