namespace TaskSolver.Solvers.TimeStepping;

/// <summary>Cuts the time into periods that end at the jumps of functions of t, with steps that resolve peaks and waves.</summary>
/// <remarks>It goes by interval bounds, so no pulse is too short to be seen.</remarks>
internal static class SignalPeriods
{
    /// <summary>On a piece that this many Gauss points resolve, a wave advances by at most as many radians.</summary>
    private const int Points = 4;

    private const int MostPieces = 2_000_000;

    /// <summary>The shortest piece as a share of the whole time, and the share of a signal's integral that a piece may ignore.</summary>
    private const double Shortest = 1e-12, Negligible = 1e-8;

    /// <summary>The share of the integral that may lie in pieces that are too short to halve.</summary>
    private const double MostUnresolved = 1e-3;

    /// <param name="signals">Functions of t alone.</param>
    /// <exception cref="InputException">A signal cannot be followed.</exception>
    public static List<Period> Find(IEnumerable<ProblemFormula> signals, double endTime, Scheme scheme) =>
        signals.Aggregate<ProblemFormula, List<Period>>(
            [new(0, endTime, double.PositiveInfinity)], (periods, signal) => Overlay(periods, Find(signal, endTime, scheme)));

    private static List<Period> Find(ProblemFormula signal, double endTime, Scheme scheme)
    {
        var (patch, survey) = (Patch.Box(0, 0, 0, new Bounds(0, endTime)), new PieceSurvey(signal.Formula, Points));
        List<(Piece Piece, double Variation)> pieces = [];
        HashSet<double> jumps = [];
        Queue<Piece> pending = new([patch.Whole]);
        double scale = 0, unresolved = 0, place = 0;
        while (pending.TryDequeue(out var piece))
        {
            var finding = survey.Examine(patch, piece);
            var (enclosure, width) = (finding.Formula, piece.Width(0));
            bool isKnown = finding.Treatment is Treatment.Sample or Treatment.FollowSeams || enclosure.Hidden * width <= Negligible * scale;
            scale = Math.Max(scale, enclosure.Value.LeastSize * width);
            if (pieces.Count + pending.Count > MostPieces)
                throw signal.Refusal("changes too often for steps to follow it; use its mean, an earlier end time or a time step");
            if (finding.Treatment == Treatment.Split || (!isKnown && width > Shortest))
            {
                bool isJump = finding.Treatment == Treatment.Split;
                var (lower, upper) = piece.Split(0, isJump ? finding.Position : double.Lerp(piece.Low[0], piece.High[0], Piece.OffCentre));
                pending.Enqueue(lower);
                pending.Enqueue(upper);
                if (isJump)
                    jumps.Add(finding.Position);
                continue;
            }

            pieces.Add((piece, enclosure.Value.Width * width));

            // Bounds are infinite also where a singularity cancels.
            double hidden = isKnown ? 0 : enclosure.Hidden < 1e100 ? enclosure.Hidden : Math.Abs(enclosure.Centre);
            if (hidden * width > unresolved)
                (unresolved, place) = (hidden * width, piece.Low[0] * endTime);
        }

        if (unresolved > MostUnresolved * scale)
            throw signal.Refusal(FormattableString.Invariant($"has a singularity near t = {place:G6} that steps cannot follow"));
        return
        [
            .. from each in pieces
               let start = each.Piece.Low[0] * endTime
               let end = each.Piece.High[0] * endTime
               let longest = each.Variation > Negligible * scale ? (end - start) * scheme.DataPhase / Points : double.PositiveInfinity
               where end > start
               orderby start
               select new Period(start, end, longest, jumps.Contains(each.Piece.High[0])),
        ];
    }

    /// <summary>The periods that end wherever one of either list does, with the shorter of the two steps.</summary>
    private static List<Period> Overlay(List<Period> first, List<Period> second)
    {
        List<Period> both = [];
        for (int one = 0, other = 0; one < first.Count && other < second.Count;)
        {
            var (a, b) = (first[one], second[other]);
            double end = Math.Min(a.End, b.End);
            both.Add(new Period(Math.Max(a.Start, b.Start), end, Math.Min(a.Longest, b.Longest),
                (a.End == end && a.EndsAtJump) || (b.End == end && b.EndsAtJump)));
            (one, other) = (one + (a.End == end ? 1 : 0), other + (b.End == end ? 1 : 0));
        }

        return both;
    }
}
