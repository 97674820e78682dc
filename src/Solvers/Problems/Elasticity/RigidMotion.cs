namespace TaskSolver.Solvers.Elasticity;

/// <summary>A displacement without strain: Shift + Spin × (x − Anchor).</summary>
internal readonly record struct RigidMotion(Point Anchor, Point Shift, Point Spin)
{
    public bool IsZero => Shift == default && Spin == default;

    public Tensor Gradient => new(new(0, -Spin.Z, Spin.Y), new(Spin.Z, 0, -Spin.X), new(-Spin.Y, Spin.X, 0));

    public Point At(Point point) => Shift + Turn(point);

    /// <summary>A displacement less this motion. The shift is taken off first, since it may dwarf the rest.</summary>
    public Point Remainder(Point displacement, Point point) => displacement - Shift - Turn(point);

    /// <summary>Another motion less this one, at a point.</summary>
    public Point Remainder(in RigidMotion other, Point point) => other.Shift - Shift + (other.Turn(point) - Turn(point));

    /// <summary>One component of a displacement less this motion, as a formula.</summary>
    public Formula Remainder(Formula component, int axis)
    {
        var rest = Formula.Subtract(component, Shift[axis]);
        for (int along = 0; along < 3; along++)
        {
            if (Gradient[axis][along] is not 0 and double slope)
                rest = Formula.Subtract(rest, Formula.Multiply(slope, Formula.Subtract("xyz"[along..(along + 1)], Anchor[along])));
        }

        return rest;
    }

    private Point Turn(Point point) => Spin.Cross(point - Anchor);
}
