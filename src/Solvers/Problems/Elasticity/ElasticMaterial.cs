using static System.FormattableString;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>An isotropic material, in any units.</summary>
/// <param name="Mu">The shear modulus μ, which is positive.</param>
/// <param name="Lambda">Lamé's λ, which lies above −2μ/3 and at most at 10¹²μ.</param>
public sealed record ElasticMaterial(double Mu, double Lambda)
{
    private const double Softest = 1e-50, Stiffest = 1e50, MostLambdaOverMu = 1e12;

    /// <summary>μ + λ: the pressure that a unit of compression gives.</summary>
    internal double Resistance => Mu + Lambda;

    internal double Young => Mu * (((3 * Lambda) + (2 * Mu)) / Resistance);

    /// <summary>The material with Young's modulus E and Poisson's ratio ν.</summary>
    /// <exception cref="InputException">E is not positive, or ν is not between −1 and 0.5.</exception>
    public static ElasticMaterial FromYoung(double modulus, double poissonRatio)
    {
        Refusals.Require(modulus > 0, "young", Invariant($"Young's modulus must be positive, not {modulus:G6}."));
        Refusals.Require(modulus is >= 10 * Softest and <= Stiffest, "young",
            Invariant($"Young's modulus must be from {10 * Softest:0e0} to {Stiffest:0e0}, not {modulus:G6}."));
        string advice = poissonRatio == 0.5 ? " For an incompressible material, take 0.499999." : "";
        Refusals.Require(poissonRatio is > -1 and < 0.5, "poisson",
            Invariant($"Poisson's ratio must be above -1 and below 0.5, not {poissonRatio}.{advice}"));

        double mu = modulus / (2 * (1 + poissonRatio));
        return new ElasticMaterial(mu, 2 * mu * poissonRatio / (1 - (2 * poissonRatio)));
    }

    internal static ElasticMaterial FromOption(OptionValue value) => MaterialOptions.OfRegion(value);

    /// <param name="region">Null for the material of the whole mesh.</param>
    internal ElasticMaterial Verified(string? region)
    {
        var (key, fault) = this switch
        {
            { Mu: not > 0 } => ("mu", Invariant($"must be positive, not {Mu:G6}")),
            { Mu: < Softest or > Stiffest } => ("mu", Invariant($"must be from {Softest:0e0} to {Stiffest:0e0}, not {Mu:G6}")),
            _ when !((3 * Lambda) + (2 * Mu) > 0) =>
                ("lambda", Invariant($"must be above -2/3 mu = {-2 * Mu / 3:G6} for the bulk modulus to be positive, but is {Lambda:G6}")),
            _ when Lambda > MostLambdaOverMu * Mu =>
                ("lambda", Invariant($"must be at most {MostLambdaOverMu:0e0} times mu, but is {Lambda / Mu:G6} times it")),
            _ => ("", null),
        };
        return fault is null ? this
            : throw Refusals.Refusal(region is null ? key : "region-material", $"{key}{(region is null ? "" : $" in {region}")} {fault}.");
    }

    /// <summary>σ. It takes the pressure apart from the gradient, whose trace holds too few digits of it if λ is large.</summary>
    internal Tensor Stress(in Tensor gradient, double pressure) =>
        (Mu * (gradient + gradient.Transposed)) + (-Lambda / Resistance * pressure * Tensor.Identity);
}
