using TaskSolver.Runtime;
using TaskSolver.Solvers.Elasticity;
using MaterialSetting = TaskSolver.Cli.Setting<TaskSolver.Cli.MaterialRequest>;

namespace TaskSolver.Cli;

/// <summary>The options that give an elastic material: Lamé's constants, or Young's modulus and Poisson's ratio.</summary>
internal sealed class MaterialRequest
{
    private const string Pairs = "give either mu and lambda, or young and poisson.";

    private static readonly string[] Keys = ["mu", "lambda", "young", "poisson"];

    private readonly Dictionary<string, (double Number, Origin Origin)> given = [];

    public static IReadOnlyList<Setting> Settings { get; } =
    [
        Constant("mu", "The shear modulus", "1"),
        Constant("lambda", "Lame's first constant, above -2/3 mu", "1"),
        Constant("young", "Young's modulus, in place of --mu and --lambda", "1 with --poisson"),
        Constant("poisson", "Poisson's ratio, above -1 and below 0.5", "0.3 with --young"),
    ];

    public bool IsGiven => given.Count > 0;

    /// <summary>Reads <c>young:210e9,poisson:0.3</c>, <c>mu:1,lambda:2</c>, or a table with those keys.</summary>
    public static ElasticMaterial OfRegion(Value value)
    {
        var request = new MaterialRequest();
        foreach (var item in value.IsTable ? value.Items : value.Split(',', ';'))
        {
            var (key, number) = item.Name is { } name ? (name, item)
                : item.Text().Split(':', '=') is [var before, var after] ? (before.Trim().ToLowerInvariant(), item.WithText(after))
                : throw new InputException($"expected young:E,poisson:NU or mu:MU,lambda:LAMBDA, not '{item.Text()}'.");
            request.given[Keys.Contains(key) ? key : throw new InputException(Spelling.Unknown("constant", key, Keys))] =
                (number.Number(), number.Origin);
        }

        return request.given.Count == 2 ? request.Make() : throw new InputException(Pairs);
    }

    /// <summary>A pair on the command line overrides the other pair in a case file.</summary>
    public ElasticMaterial Make()
    {
        var (lame, young) = (Keys[..2].Where(given.ContainsKey).ToList(), Keys[2..].Where(given.ContainsKey).ToList());
        if (lame.Count > 0 && young.Count > 0 && !Overrides(lame, young) && !Overrides(young, lame))
            throw new InputException(Pairs) { Key = young[0] };
        return young.Count == 0 || Overrides(lame, young)
            ? new ElasticMaterial(Number("mu", 1), Number("lambda", 1))
            : ElasticMaterial.FromYoung(Number("young", 1), Number("poisson", 0.3));

        bool Overrides(List<string> pair, List<string> other) => pair.Count(IsTyped) == 2 && !other.Exists(IsTyped);
        bool IsTyped(string key) => given[key].Origin.File is null;
        double Number(string key, double usual) => given.TryGetValue(key, out var value) ? value.Number : usual;
    }

    private static MaterialSetting Constant(string name, string description, string usual) =>
        new(name, "NUMBER", description, usual, (request, value) => request.given[name] = (value.Number(), value.Origin));
}
