using static System.FormattableString;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The profiles and the right-hand side of a built-in case.</summary>
internal abstract class BuiltInCase(VerticalGrid layers)
{
    protected VerticalGrid Layers => layers;

    public abstract Profile For(Role role);

    protected Profile Of(Role role, ShellFunction function) => new(role, role.HeightsIn(layers), function);

    protected Profile Source(Func<Point, double> horizontal) => Of(Role.Source,
        new ProductFunction(horizontal, Array.ConvertAll(layers.Middles, height => 1 + Math.Cos(Math.PI * height / layers.Faces[^1]))));
}

/// <summary>−ω²(Δ_S u + λ² r⁻² ∂(r² ∂u)) + u = f. Its Laplacian is that of the unit sphere, so α_S is r².</summary>
internal sealed class PanelCase(VerticalGrid layers, double lambdaSquared) : BuiltInCase(layers)
{
    public override Profile For(Role role) =>
        role == Role.Source ? Source(Bump)
        : role == Role.HorizontalDiffusion ? Of(role, ProductFunction.OfHeight(Layers.Volumes.Zip(Layers.Thicknesses, (a, b) => a / b)))
        : Constant(role, role == Role.VerticalDiffusion ? lambdaSquared : role == Role.Reaction ? 1 : 0);

    /// <summary>A Gaussian in the first panel's coordinates, which reach infinity at the equator.</summary>
    private static double Bump(Point at) =>
        at.Z > 0 ? Math.Exp(-20 * (Math.Pow((at.X / at.Z) - 0.3, 2) + Math.Pow((at.Y / at.Z) + 0.2, 2))) : 0;

    private Profile Constant(Role role, double value) => Of(role, ProductFunction.OfHeight(role.HeightsIn(Layers).Select(_ => value)));
}

/// <summary>
/// The Exner pressure is π = (ε + E)/(1 + ε), where E = exp(−N²F(lat)/g² − N²R·height/g). Its factorised form has the horizontal
/// part of E outside the fraction.
/// </summary>
internal sealed class ZonalFlowCase : BuiltInCase
{
    private const int Intervals = 4096;

    private static readonly (double[] Points, double[] Weights) Rule = Legendre.Gauss(3);

    private readonly ZonalFlow flow;
    private readonly double gamma, buoyancySquared, decay, damping;

    /// <summary>F at evenly spaced latitudes from the equator to the pole.</summary>
    private readonly double[] integrals = new double[Intervals + 1];

    public ZonalFlowCase(VerticalGrid layers, ZonalFlow flow, double omega)
        : base(layers)
    {
        this.flow = flow;
        double speedSquared = flow.HeatCapacity * flow.Temperature;
        gamma = (flow.HeatCapacity / flow.GasConstant) - 1;
        buoyancySquared = (1 + flow.Epsilon) * flow.Gravity * flow.Gravity / speedSquared;
        decay = buoyancySquared * flow.Radius / flow.Gravity;
        damping = 1 / (1 + (buoyancySquared * Math.Pow(omega * flow.Radius, 2) / speedSquared));
        for (int at = 0; at < Intervals; at++)
            integrals[at + 1] = integrals[at] + Integrate(at * Math.PI / 2 / Intervals, (at + 1) * Math.PI / 2 / Intervals);
        double least = Math.Exp((-buoyancySquared * integrals.Max() / flow.Gravity / flow.Gravity) - (decay * layers.Faces[^1]));
        Refusals.Require(!(flow.Epsilon < 0 && flow.Epsilon + least <= 0), "epsilon", Invariant(
            $"with epsilon {flow.Epsilon}, the pressure reaches zero below the top of the atmosphere. Raise it, or lower the depth."));
    }

    /// <summary>F, the integral of 2RΩu·sin + u²·tan from the equator.</summary>
    public double JetFunction(double latitude)
    {
        int below = (int)(Math.Abs(latitude) * 2 / Math.PI * Intervals);
        return integrals[below] + Integrate(below * Math.PI / 2 / Intervals, Math.Abs(latitude));
    }

    public override Profile For(Role role) =>
        role == Role.Source ? Source(at => Math.Exp(10 * ((at.Dot(new(2, 3, 6)) / 7) - 1)))
        : role == Role.Reaction ? Power(role, gamma, gamma - 1, hasDecay: true)
        : Power(role, role == Role.HorizontalDiffusion ? 1 : role == Role.VerticalDiffusion ? damping : damping * decay, gamma);

    /// <summary>factor·π^ofPressure, times E if it has the decay.</summary>
    private Profile Power(Role role, double factor, double ofPressure, bool hasDecay = false)
    {
        if (!double.IsFinite(factor + decay + ofPressure))
            throw new InputException("the parameters of the zonal flow are beyond the range of double precision.") { Key = "case" };

        // Formulas have vector kernels for exp and log, but not for powers.
        string e = Invariant($"x*exp(-{decay:R}*z)"), pressure = Invariant($"({flow.Epsilon:R}+{e})/{1 + flow.Epsilon:R}");
        Formula formula = Invariant($"{factor:R}*exp({ofPressure:R}*log({pressure}))*{(hasDecay ? e : "1")}");
        double[] heights = role.HeightsIn(Layers);
        var product = new ProductFunction(
            at => Math.Pow(HorizontalDecay(at), gamma), Array.ConvertAll(heights, height => formula.Evaluate(x: 1, z: height)));
        return flow.Epsilon == 0
            ? Of(role, product)
            : Of(role, new FormulaFunction(formula, heights, at => (HorizontalDecay(at), 0))) with { Product = product };
    }

    private double HorizontalDecay(Point at) => Math.Exp(-buoyancySquared * JetFunction(at.Latitude) / flow.Gravity / flow.Gravity);

    private double Integrate(double from, double to)
    {
        double sum = 0, peak = Math.Cos(flow.JetLatitude);
        for (int point = 0; point < Rule.Points.Length; point++)
        {
            var (sine, cosine) = Math.SinCos(double.Lerp(from, to, Rule.Points[point]));
            double offset = (cosine - peak) / flow.JetWidth, rate = flow.JetSpeed / peak * Math.Exp(-offset * offset / 2);
            sum += Rule.Weights[point] * rate * cosine * sine * ((2 * flow.Radius * flow.RotationRate) + rate);
        }

        return sum * (to - from);
    }
}
