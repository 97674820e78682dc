namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The vertical scheme in one column without its neighbours, for a <see cref="LayerCheck"/>.</summary>
/// <param name="values">The values of α_S, α_r, ξ, β and f, in that order, each at its role's heights.</param>
internal sealed class ModelColumn(VerticalGrid layers, double omega, double[][] values)
{
    private readonly double[] across = values[0], along = values[1], advection = values[2], reaction = values[3], source = values[4];

    public VerticalGrid Layers => layers;

    public ShellMoments Moments(double[] u) => new(Mean(u), Math.Sqrt(Mean(u.Select(value => value * value))));

    /// <param name="eigenvalue">The solution's eigenvalue under −Δ_S, which turns the horizontal diffusion into a reaction.</param>
    public double[] Solve(double eigenvalue)
    {
        double[] u = new double[layers.Levels], ratios = new double[u.Length];
        double excessShare = 0, below = 0;
        for (int layer = 0; layer < u.Length; layer++)
        {
            double volume = layers.Volumes[layer], thickness = layers.Thicknesses[layer], up = Coupling(layer, thickness / 2);
            double excess = (volume * reaction[layer]) + (omega * omega * eigenvalue * thickness * across[layer]);
            double down = Coupling(layer - 1, -thickness / 2);

            // The Thomas algorithm, with the diagonal's excess kept apart, since rounding would lose it beside the couplings.
            excess += down * excessShare;
            double pivot = excess + up;
            (excessShare, ratios[layer]) = (excess / pivot, up / pivot);
            u[layer] = below = ((volume * source[layer]) + (down * below)) / pivot;
        }

        for (int layer = u.Length - 2; layer >= 0; layer--)
            u[layer] += ratios[layer] * u[layer + 1];
        return u;
    }

    private double Mean(IEnumerable<double> u) => layers.Volumes.Zip(u, (volume, value) => volume * value).Sum() / layers.Volumes.Sum();

    private double Coupling(int face, double half) => (uint)face >= along.Length
        ? 0
        : omega * omega * layers.Conductances[face]
            * (FittedDiffusion.At(layers, face, along[face], advection[face]) + (half * advection[face]));
}
