using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Transport;

/// <summary>How a problem carries and smooths short waves, in the coordinates of its box, before any map.</summary>
/// <remarks>A place holds x, y, z and t. Velocities and wave vectors have 0 for t.</remarks>
internal sealed class BoxFlow(TransportModel model)
{
    /// <summary>A path is followed for this many steps, each of which crosses or shears the domain by a 32nd at most.</summary>
    private const int MostSteps = 256, StepsAcross = 32;

    /// <summary>Towards a wall or a point of rest, waves shorten without end, but ever less of the solution lies there.</summary>
    private const double MostShortening = 8;

    private readonly Vector256<double> low = Each(model, axis => model.Mesh.Domain[axis].Min);
    private readonly Vector256<double> high = Each(model, axis => model.Mesh.Domain[axis].Max);

    public bool IsUniform => model.Mesh.Map is null && !model.Velocity.Any(component => component.VariesInSpace);

    public static double Norm(Vector256<double> vector) => Math.Sqrt(Vector256.Dot(vector, vector));

    public static Vector256<double> Unit(int axis) => Vector256<double>.Zero.WithElement(axis, 1);

    public Vector256<double> Velocity(Vector256<double> place)
    {
        var (image, gradients) = Mapped(place);
        var velocity = Each(model, axis => model.Velocity[axis].Formula.ValueAt(image));
        return Each(model, axis => Vector256.Dot(gradients[axis], velocity));
    }

    /// <summary>k·Dk, the rate at which a wave decays.</summary>
    public double Decay(Vector256<double> place, Vector256<double> wave)
    {
        var (image, gradients) = Mapped(place);
        var mapped = Each(model, i => gradients.Select((gradient, axis) => gradient[i] * wave[axis]).Sum());
        return model.Diffusion.Select((entry, at) =>
            mapped[at / model.Dimension] * mapped[at % model.Dimension] * entry.Formula.ValueAt(image)).Sum();
    }

    /// <summary>The largest size of each component of a wave vector on its path, as the flow turns and shears it.</summary>
    /// <param name="length">The length of the detail for a wave vector of size 1. What diffusion has smoothed counts less.</param>
    public Vector256<double> Shortest(Vector256<double> place, Vector256<double> wave, double length)
    {
        var (largest, decay, most) = (Vector256.Abs(wave), 0.0, Vector256.Create(MostShortening * Norm(wave)));
        double end = model.Problem.Steady ? double.PositiveInfinity : model.Times.Max;
        for (int step = 0; !IsUniform && step < MostSteps && place[Node.TimeAxis] < end && Holds(place); step++)
        {
            Vector256<double> velocity = Velocity(place), turning = Turning(place, wave);
            double rate = Norm(Each(model, axis => velocity[axis] / (high[axis] - low[axis]))) + (Norm(turning) / Norm(wave)) + (1 / end);
            double time = Math.Min(1 / (StepsAcross * rate), end - place[Node.TimeAxis]);
            var middle = Wrapped(place + (time / 2 * (velocity + Unit(Node.TimeAxis))));
            wave += time * Turning(middle, wave + (time / 2 * turning));
            place = Wrapped(place + (time * (Velocity(middle) + Unit(Node.TimeAxis))));
            decay += time * Decay(middle, wave);
            if (!double.IsFinite(decay + Norm(wave)))
                break;
            largest = Vector256.Max(largest, Vector256.Abs(wave) / Math.Sqrt(1 + (4 * Math.Abs(decay) / (length * length))));
        }

        return Vector256.Min(largest, most);
    }

    private static Vector256<double> Each(TransportModel model, Func<int, double> component) =>
        Vector256.Create(component(0), component(1), model.Dimension == 3 ? component(2) : 0, 0);

    /// <summary>dk/dt = −∇(b·k).</summary>
    private Vector256<double> Turning(Vector256<double> place, Vector256<double> wave) => Each(model, axis =>
    {
        double nudge = 1e-6 * (high[axis] - low[axis]);
        return Vector256.Dot(Velocity(place - (nudge * Unit(axis))) - Velocity(place + (nudge * Unit(axis))), wave) / (2 * nudge);
    });

    private bool Holds(Vector256<double> place) => Inside(place) == place;

    private Vector256<double> Inside(Vector256<double> place) =>
        Vector256.Clamp(place, low, high).WithElement(Node.TimeAxis, place[Node.TimeAxis]);

    private Vector256<double> Wrapped(Vector256<double> place) => place - Each(model, axis => !model.Sides[2 * axis].IsPeriodic ? 0
        : (high[axis] - low[axis]) * Math.Floor((place[axis] - low[axis]) / (high[axis] - low[axis])));

    /// <summary>Where the nearest place in the box goes, and the gradients there of the box's coordinates.</summary>
    private (Vector256<double> Image, Vector256<double>[] Gradients) Mapped(Vector256<double> place)
    {
        place = Inside(place);
        if (model.Mesh.Map is not { } map || !double.IsFinite(Vector256.Sum(place)))
            return (place, [Unit(0), Unit(1), Unit(2)]);
        var (image, gradients, _) = map.At([place[0], place[1], place[2]]);
        return (Each(model, axis => image[axis]).WithElement(Node.TimeAxis, place[Node.TimeAxis]),
            [.. gradients.Select(gradient => Each(model, i => gradient[i]))]);
    }
}
