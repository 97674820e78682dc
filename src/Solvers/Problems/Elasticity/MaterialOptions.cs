namespace TaskSolver.Solvers.Elasticity;

/// <summary>The tool's options for an elastic material: Lamé's constants, or Young's modulus and Poisson's ratio.</summary>
internal sealed class MaterialOptions
{
    private const string Pairs = "give either mu and lambda, or young and poisson.";

    [Option("The shear modulus", Default = "1")]
    public double? Mu { get; set; }

    [Option("Lame's first constant, above -2/3 mu", Default = "1")]
    public double? Lambda { get; set; }

    [Option("Young's modulus, in place of --mu and --lambda", Default = "1 with --poisson")]
    public double? Young { get; set; }

    [Option("Poisson's ratio, above -1 and below 0.5", Default = "0.3 with --young")]
    public double? Poisson { get; set; }

    /// <summary>Reads <c>young:210e9,poisson:0.3</c>, <c>mu:1,lambda:2</c>, or a table with those keys.</summary>
    public static ElasticMaterial OfRegion(OptionValue value)
    {
        var (material, constants) = (new MaterialOptions(), DeclaredOption.Of(typeof(MaterialOptions)));
        foreach (var item in value.IsTable ? value.Items : value.Split(',', ';'))
        {
            var (key, number) = item.Name is { } name ? (name, item)
                : item.Text().Split(':', '=') is [var before, var after] ? (before.Trim().ToLowerInvariant(), item.WithText(after))
                : throw new InputException($"expected young:E,poisson:NU or mu:MU,lambda:LAMBDA, not '{item.Text()}'.");
            var constant = constants.FirstOrDefault(option => option.Name == key)
                ?? throw new InputException(Spelling.Unknown("constant", key, constants.Select(option => option.Name)));
            constant.Read(material, number);
        }

        return material switch
        {
            { Mu: { } mu, Lambda: { } lambda, Young: null, Poisson: null } => new ElasticMaterial(mu, lambda),
            { Mu: null, Lambda: null, Young: { } young, Poisson: { } ratio } => ElasticMaterial.FromYoung(young, ratio),
            _ => throw new InputException(Pairs),
        };
    }

    /// <summary>Null if no constant is given. A whole pair on the command line overrides the other pair in a case file.</summary>
    public ElasticMaterial? Make(IGivenOptions given)
    {
        string[] lame = [.. ((string[])["mu", "lambda"]).Where(given.Has)], young = [.. ((string[])["young", "poisson"]).Where(given.Has)];
        if (young.Length == 0 || Overrides(lame, young))
            return lame.Length == 0 ? null : new ElasticMaterial(Mu ?? 1, Lambda ?? 1);
        Refusals.Require(lame.Length == 0 || Overrides(young, lame), young[0], Pairs);
        return ElasticMaterial.FromYoung(Young ?? 1, Poisson ?? 0.3);

        bool Overrides(string[] pair, string[] other) =>
            pair.Length == 2 && pair.All(name => other.All(each => given.Overrides(name, each)));
    }
}
