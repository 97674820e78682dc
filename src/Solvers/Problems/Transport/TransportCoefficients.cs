using System.Runtime.Intrinsics;
using Wide = System.Runtime.Intrinsics.Vector512<double>;

namespace TaskSolver.Solvers.Transport;

/// <summary>Fills the blocks that <see cref="TermLayout"/> describes from the formulas.</summary>
/// <remarks>A tile samples its neighbours' side of a facet itself, so the set-up needs no messages.</remarks>
internal sealed unsafe class TransportCoefficients
{
    private const int Pack = TermLayout.Pack;

    /// <summary>How closely the normals of two facets that periodicity joins must agree.</summary>
    private const double Mismatch = 1e-6;

    private readonly TransportDiscretisation level;
    private readonly TermLayout terms;
    private readonly double[][] centre, cell;

    /// <summary>For each side, a grid of its middle, and one of its quadrature points.</summary>
    private readonly double[][][] middles, facets;

    /// <summary>The weights of 1/D̂ in the bound u′(1)² ≤ Σ (weight/D̂) · ∫D̂u′², with the share that one end may take.</summary>
    private readonly double[] supportWeights;

    public TransportCoefficients(Workspace workspace, TransportDiscretisation level)
    {
        (this.level, terms) = (level, level.Terms);
        var (points, weights) = Legendre.Gauss(terms.Points);
        (centre, cell) = ([[0.5], [0.5], [0.5]], [points, points, points]);
        middles = [.. Enumerable.Range(0, Mesh.Sides).Select(side => FacetGrid(Mesh, side, [0.5]))];
        facets = [.. Enumerable.Range(0, Mesh.Sides).Select(side => FacetGrid(Mesh, side, points))];
        int degree = level.Model.Degree;
        supportWeights = [.. points.Select((x, q) => weights[q] * (degree + 1) / Math.Max(1, degree)
            * Math.Pow(Legendre.EndKernel(degree, x), 2))];
        Values = workspace.Allocate<double>("coefficients", level.Space.Tiles, tile => level.BoxOf(tile).Stride * terms.CellLength);
    }

    public Field<double> Values { get; }

    private BoxMesh Mesh => level.Model.Mesh;

    /// <summary>These points along a side, just inside the cell or exactly on the side.</summary>
    public static double[][] FacetGrid(BoxMesh mesh, int side, double[] points, bool isInside = true) =>
        CellGrid.OnSide(side, points, isInside ? PathSurvey.Inset(mesh, side / 2) : 0);

    /// <summary>Lists the filling of the blocks, for the time that <paramref name="clock"/> gives when the tasks run.</summary>
    public void Add(GraphBuilder graph, Func<Instant> clock) =>
        graph.AddEach(TaskKinds.Setup, Values.Tiles, task => Fill(task, level.BoxOf(task.Tile), task.Out(Values[task.Tile]), clock()))
            .Writes(Values);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(TaskContext task, Box box, double* block, Instant instant)
    {
        for (int pass = 0; pass < 2; pass++)
        {
            bool varies = pass == 1, diffuses = terms.Diffusion.Step > 0 == varies;
            bool convects = terms.Drift.Step > 0 == varies, reacts = terms.Reaction.Step > 0 == varies;
            if (!diffuses && !convects && !reacts)
                continue;
            var medium = new PointCoefficients(task, level, box, varies ? cell : centre, -1, instant);
            for (int point = 0; point < medium.Grid.Counts.Volume; point++)
            {
                task.ThrowIfStopping();
                medium.MoveTo(point);
                if (diffuses)
                {
                    medium.Diffuse();
                    Store(medium.Diffusion, terms.DiffusionComponents, box.Stride, block, terms.Diffusion, point);
                }

                if (convects)
                {
                    medium.Convect();
                    Store(medium.Drift, terms.Dimension, box.Stride, block, terms.Drift, point);
                }

                if (reacts)
                {
                    medium.React();
                    Store(medium.Reaction, 1, box.Stride, block, terms.Reaction, point);
                }
            }
        }

        for (int side = 0; side < Mesh.Sides; side++)
            FillSide(task, box, side, block, instant);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Store(double* rows, int count, nint stride, double* block, CoefficientGroup run, int point)
    {
        for (int at = 0; at < stride; at += Pack)
        {
            double* target = block + terms.Start(at) + run.Offset + (point * run.Step);
            for (int row = 0; row < count; row++)
                terms.Store(Vector512.Load(rows + (row * stride) + at), target + (row * terms.Lanes));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillSide(TaskContext task, Box box, int side, double* block, Instant instant)
    {
        int axis = side / 2, sign = (2 * (side % 2)) - 1;
        nint stride = box.Stride;
        CoefficientGroup upwind = terms.Upwind(side), conormal = terms.Conormal(side);
        var (grids, type) = (upwind.Step > 0 ? facets : middles, level.Model.Sides[side].Type);
        var own = new PointCoefficients(task, level, box, grids[side], side, instant);
        var beyond = box with { Start = box.Start.With(axis, box.Start[axis] + sign) };
        var other = new PointCoefficients(task, level, beyond, grids[side ^ 1], side ^ 1, instant);
        double* onBoundary = BoundaryLanes(task, box, side), directions = null;
        for (int point = 0; point < own.Grid.Counts.Volume; point++)
        {
            own.MoveTo(point);
            other.MoveTo(point);
            own.Convect(axis);
            directions = point == 0 ? level.BoundaryFlows.Directions(task, own, side, instant.Time) : directions;
            if (point == 0 || conormal.Step > 0)
            {
                own.Diffuse();
                other.Diffuse();
            }

            if (type == BoundaryType.Periodic && Mesh.Map is not null)
                VerifyJoined(own, other, side);
            for (int at = 0; at < stride; at += Pack)
            {
                double* pack = block + terms.Start(at);
                var outside = type == BoundaryType.Periodic ? default : Vector512.Load(onBoundary + at);
                Wide outflow = -sign * Vector512.Load(own.Drift + (axis * stride) + at), alpha = Vector512.MaxNative(outflow, Wide.Zero);
                if (directions != null && Vector512.Load(directions + at) is var direction)
                    alpha = (Vector512.IsZero(direction) & alpha) | (Vector512.GreaterThan(direction, Wide.Zero) & outflow);
                alpha = type == BoundaryType.Neumann ? Vector512.AndNot(alpha, outside) : alpha;
                if (terms.Coupling != Coupling.None)
                    alpha += Penalise(own, other, side, point, at, outside, pack);
                terms.Store(alpha, pack + upwind.Offset + (point * upwind.Step));
            }
        }
    }

    /// <summary>Stores k at a point of a pack's side, and gives γ there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Wide Penalise(in PointCoefficients own, in PointCoefficients other, int side, int point, int at, Wide outside, double* pack)
    {
        int axis = side / 2;
        nint stride = own.Grid.Stride;
        Wide volume = Vector512.Load(own.Volume + at), otherVolume = Vector512.Load(other.Volume + at);
        Wide normal = Vector512.Load(own.Diffusion + (axis * stride) + at), across = normal * volume;
        var otherAcross = Vector512.Load(other.Diffusion + (axis * stride) + at) * otherVolume;
        var weight = Vector512.GreaterThan(otherAcross, Wide.Zero) & (otherAcross / (across + otherAcross));
        var penalty = 2 * level.Model.Penalty * across * weight / Vector512.MinNative(volume, otherVolume);
        bool isDirichlet = level.Model.Sides[side].Type == BoundaryType.Dirichlet;
        weight = Vector512.ConditionalSelect(outside, isDirichlet ? Wide.One : Wide.Zero, weight);
        penalty = Vector512.ConditionalSelect(outside, level.Model.Penalty * normal * weight, penalty);
        if (terms.Diffusion.Step > 0)
        {
            var most = Vector512.Sqrt(Vector512.ConditionalSelect(outside, penalty, penalty / 2) * Support(pack, side, point));
            weight = Vector512.ConditionalSelect(Vector512.GreaterThan(weight * normal, most), most / normal, weight);
        }

        var run = terms.Conormal(side);
        double* k = pack + run.Offset + (point * run.Step);
        terms.Store(2 * weight * normal, k);
        weight *= 1 - (2 * (side % 2));
        for (int along = 0; along < terms.ConormalComponents - 1; along++)
        {
            int entry = terms.Entry(axis, along < axis ? along : along + 1);
            terms.Store(weight * Vector512.Load(own.Diffusion + (entry * stride) + at), k + ((along + 1) * terms.Lanes));
        }

        return penalty;
    }

    /// <summary>How large a normal flux the line of quadrature points behind a facet's point can hold in check.</summary>
    /// <remarks>
    /// Where D jumps inside a cell, a facet can see a large D that those points miss, and the operator would be indefinite.
    /// The cap that this gives lies at twice a constant D or more, so it leaves alone whatever the mesh resolves.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Wide Support(double* pack, int side, int point)
    {
        var counts = Index3.Uniform(terms.Dimension, terms.Points, 1);
        int axis = side / 2, first = counts.Flatten(counts.With(axis, 1).Unflatten(point));
        double* diffusion = pack + terms.Diffusion.Offset + (first * terms.Diffusion.Step) + (axis * terms.Lanes);
        Wide sum = default;
        for (int q = 0; q < terms.Points; q++, diffusion += counts.Step(axis) * terms.Diffusion.Step)
            sum += Vector512.Create(supportWeights[side % 2 == 1 ? q : terms.Points - 1 - q]) / Vector512.Abs(terms.Load(diffusion));
        return Wide.One / sum;
    }

    /// <summary>A row of masks, which are set for the cells on a side of the mesh. The padding goes with the first cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double* BoundaryLanes(TaskContext task, Box box, int side)
    {
        long* masks = task.Temporary<long>(box.Stride);
        int layer = side % 2 == 0 ? 0 : Mesh.Cells[side / 2] - 1;
        for (int lane = 0; lane < box.Stride; lane++)
            masks[lane] = box.Unflatten(lane < box.Size.Volume ? lane : 0)[side / 2] == layer ? -1 : 0;
        return (double*)masks;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void VerifyJoined(in PointCoefficients own, in PointCoefficients other, int side)
    {
        for (int at = 0; at < own.Grid.Stride; at += Pack)
        {
            Wide size = default, difference = default;
            for (int i = 0; i < terms.Dimension; i++)
            {
                size += Vector512.Abs(Vector512.Load(own.Normal(side / 2, i) + at));
                difference += Vector512.Abs(Vector512.Load(own.Normal(side / 2, i) + at) - Vector512.Load(other.Normal(side / 2, i) + at));
            }

            if (Vector512.GreaterThanAny(difference, Mismatch * size))
            {
                throw Refusals.Refusal("map", $"the sides {BoxMesh.SideNames[side & ~1]} and {BoxMesh.SideNames[side | 1]} are periodic, "
                    + "but the map does not make one a shifted copy of the other.");
            }
        }
    }
}
