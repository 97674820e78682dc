using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Transport;

/// <summary>Where a formula jumps and soon jumps back, as across a thin stripe or a small disc.</summary>
/// <param name="Edge">x, y, z and t of one of the two jumps.</param>
/// <param name="Level">A function that is constant along that jump.</param>
/// <param name="Width">The distance between the jumps along the axis.</param>
internal sealed record SquarePulse(int Axis, Vector256<double> Edge, Formula Level, double Width, double Height);

/// <summary>Finds the narrow <see cref="SquarePulse"/>s of a formula.</summary>
/// <remarks>
/// A line through the rim or a corner of a wide body also meets two jumps close together. So a place between them is moved to the middle
/// of its line along each axis in turn. That takes it out of a corner, but not out of a body that is narrow.
/// </remarks>
/// <param name="ranges">Of x, y, z and t.</param>
/// <param name="widest">Along each of them, the width from which a pulse is of no interest.</param>
internal sealed class SquarePulses(Formula formula, Bounds[] ranges, double[] widest)
{
    private const int Points = 4, MostPieces = 1000, MostMoves = 32, Bisections = 10;

    /// <summary>The two sides of a jump are sampled this share of the axis away from it.</summary>
    private const double Beside = 1e-10;

    private readonly int[] axes = [.. Enumerable.Range(0, ranges.Length).Where(axis => !ranges[axis].IsPoint && formula.DependsOn(axis))];

    /// <summary>Of pulses that are alike within a factor of about 2, only one is given.</summary>
    /// <param name="weight">Pulses count only where it is positive.</param>
    public IEnumerable<SquarePulse> Find(Formula weight) => Jumps()
        .Where(jump => weight.ValueAt(jump.Place) > 0)
        .SelectMany(jump => new[] { PulseBeside(jump, -1), PulseBeside(jump, 1) }).OfType<SquarePulse>()
        .DistinctBy(pulse => (pulse.Axis, Math.ILogB(pulse.Width), Math.ILogB(pulse.Height)));

    /// <summary>Those on the lines through the centres of pieces, which interval bounds divide until their jumps are plain.</summary>
    private IEnumerable<Jump> Jumps()
    {
        var patch = Patch.Box([.. ranges.Select((range, axis) => axes.Contains(axis) ? range : range.Middle)]);
        var survey = new PieceSurvey(formula, Points);
        Queue<Part> pending = new([new(patch.Whole, [])]);
        for (int count = 0; axes.Length > 0 && count < MostPieces && pending.TryDequeue(out var part); count++)
        {
            var (piece, faces) = part;
            var found = survey.Examine(patch, piece);
            if (found.Treatment != Treatment.Halve || found.Seams.Length == 0)
            {
                foreach (var (along, position, level) in faces.Concat(CrossingsIn(found)))
                    yield return new(axes[along], patch.At(((piece.Low + piece.High) / 2).WithElement(along, position)), level);
            }

            if (found.Seams.Length == 0 || found.Treatment == Treatment.FollowSeams)
                continue;

            // A flat jump may cover only some of its plane, so all parts that border on the plane look for it.
            bool isFlat = found.Treatment == Treatment.Split;
            double cut = isFlat ? found.Position : double.Lerp(piece.Low[found.Axis], piece.High[found.Axis], Piece.OffCentre);
            Crossing[] all = isFlat && found.Seams[0].IsJump ? [.. faces, new(found.Axis, cut, found.Seams[0].Level)] : faces;
            var (lower, upper) = piece.Split(found.Axis, cut);
            foreach (var half in new[] { lower, upper })
                pending.Enqueue(new(half, [.. all.Where(face => face.At == half.Low[face.Along] || face.At == half.High[face.Along])]));
        }

        IEnumerable<Crossing> CrossingsIn(Finding found) =>
            from seam in found.Seams
            where seam.IsJump
            from along in Enumerable.Range(0, axes.Length)
            from position in Positions(seam, patch.Inside(found.Piece), along)
            select new Crossing(along, position, seam.Level);

        List<double> Positions(Seam seam, Piece piece, int along)
        {
            List<double> positions = [];
            Crossings.Add(positions, patch, seam, (piece.Low + piece.High) / 2, along, piece.Low[along], piece.High[along]);
            return positions;
        }
    }

    private SquarePulse? PulseBeside(Jump jump, int direction)
    {
        var nudge = direction * Beside * ranges[jump.Axis].Width * BoxFlow.Unit(jump.Axis);
        var place = jump.Place + nudge;
        double inside = formula.ValueAt(place), outside = formula.ValueAt(jump.Place - nudge);
        if (!(Math.Abs(inside - outside) > 1e-3 * Math.Max(Math.Abs(inside), Math.Abs(outside))))
            return null;
        var chord = Chord(jump.Axis);
        for (int move = 0; move < MostMoves && chord.Width < widest[jump.Axis]; move++)
        {
            var before = place;
            foreach (int axis in axes)
                place = place.WithElement(axis, Chord(axis).Middle);
            chord = Chord(jump.Axis);
            if (Math.Abs(place[jump.Axis] - before[jump.Axis]) < 1e-3 * chord.Width && move > 0)
                break;
        }

        // What sets in just before the end of the run is a step.
        bool isLast = jump.Axis == Formulas.Node.TimeAxis && chord.Max == ranges[jump.Axis].Max;
        return chord.Width < widest[jump.Axis] && chord.Width > 10 * BoxFlow.Norm(nudge) && !isLast
            ? new(jump.Axis, place.WithElement(jump.Axis, direction > 0 ? chord.Min : chord.Max), jump.Level, chord.Width,
                Math.Abs(inside - outside))
            : null;

        bool IsInside(double value) => (value - outside) / (inside - outside) > 0.5;

        Bounds Chord(int axis) => new(End(axis, ranges[axis].Min), End(axis, ranges[axis].Max));

        // How far the body reaches from the place towards one end of an axis.
        double End(int axis, double limit)
        {
            double near = 0, far = Beside;
            while (near < 1 && Holds(far))
                (near, far) = (far, Math.Min(1, Math.Sqrt(2) * far));
            for (int step = 0; step < Bisections && near < 1; step++)
                (near, far) = Holds((near + far) / 2) ? ((near + far) / 2, far) : (near, (near + far) / 2);
            return double.Lerp(place[axis], limit, near);

            bool Holds(double share) => IsInside(formula.ValueAt(place.WithElement(axis, double.Lerp(place[axis], limit, share))));
        }
    }

    private readonly record struct Jump(int Axis, Vector256<double> Place, Formula Level);

    /// <summary>Where a line along an axis of the patch's cube meets a jump.</summary>
    private readonly record struct Crossing(int Along, double At, Formula Level);

    /// <param name="Faces">The planes of flat jumps on which it borders.</param>
    private readonly record struct Part(Piece Piece, Crossing[] Faces);
}
