using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Inner products and combinations over the numbers of a space: complex ones if it has them, else real ones.</summary>
internal sealed unsafe class Scalars(Workspace workspace, IVectorSpace space)
{
    private readonly IVectorKernels<double> real = workspace.Kernels<double>().Vectors;
    private readonly IComplexVectors? complex = space.ComplexVectors;
    private readonly Updates<double> updates = new(workspace);
    private readonly double[] zero = [0];

    /// <summary>The doubles of a number.</summary>
    public int Parts => complex is null ? 1 : 2;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Complex Dot(double* left, double* right, int length) => complex?.Dot(left, right, length) ?? real.Dot(left, right, length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Combine(double* target, Complex keep, Complex scale, double* source, int length)
    {
        if (complex is null)
            real.Combine(target, keep.Real, scale.Real, source, length);
        else
            complex.Combine(target, keep, scale, source, length);
    }

    public InnerProduct NewProduct(string name) =>
        new(new Sum(workspace, name, space.Tiles), complex is null ? null : new Sum(workspace, $"imaginary part of {name}", space.Tiles));

    public void AddDot(GraphBuilder graph, InnerProduct product, Field<double> left, Field<double> right)
    {
        if (product.Imaginary is not { } imaginary)
        {
            product.Real.AddDot(graph, left, right);
            return;
        }

        graph.AddEach(TaskKinds.Reduction, space.Tiles, task =>
        {
            var part = Dot(task.In(left[task.Tile]), task.In(right[task.Tile]), left[task.Tile].Length);
            (*task.Out(product.Real.Parts[task.Tile]), *task.Out(imaginary.Parts[task.Tile])) = (part.Real, part.Imaginary);
        }).Reads(left, right).Writes(product.Real.Parts, imaginary.Parts).OnDevice(task =>
        {
            var dots = new ComplexDots(task.Table([task.Read(left[task.Tile])]), task.Constant(zero), task.Read(right[task.Tile]),
                task.Write(product.Real.Parts[task.Tile]), task.Write(imaginary.Parts[task.Tile]), left[task.Tile].Length / 2,
                complex!.Lanes);
            task.LaunchGroups(dots, 1, ComplexDots.SharedBytes);
        }, isFixed: true);
        product.Real.AddOffloadedTotal(graph, 1);
        imaginary.AddOffloadedTotal(graph, 1);
    }

    /// <summary>Lists target = keep·target + scale·source.</summary>
    public void AddUpdate(GraphBuilder graph, Field<double> target, Coefficient keep, Coefficient scale, Field<double> source)
    {
        if (complex is null)
        {
            updates.Add(graph, target, keep.Real, scale.Real, source);
            return;
        }

        Kernel update = task =>
            Combine(task.Out(target[task.Tile]), keep.Read(task), scale.Read(task), task.In(source[task.Tile]), target[task.Tile].Length);
        DeviceLaunches onDevice = task => task.Launch(new CombineComplex(
                task.Write(target[task.Tile]), new(task, keep), new(task, scale), task.Read(source[task.Tile]), complex.Lanes),
            target[task.Tile].Length / 2);
        graph.AddEach(TaskKinds.Update, space.Tiles, update).Reads(source).Reads([.. keep.Totals.Union(scale.Totals)]).Writes(target)
            .OnDevice(onDevice, isFixed: true);
    }
}

/// <summary>Like a <see cref="Factor"/>, for inner products that may be complex.</summary>
internal sealed record Coefficient(double Constant, Ratio? First = null, Ratio? Second = null)
{
    public Factor Real => new(Constant, First?.Real ?? default, Second?.Real ?? default);

    public Block[] Totals => [.. First?.Totals ?? [], .. Second?.Totals ?? []];

    public Complex Read(TaskContext task) =>
        First is null ? Constant : Constant * (Second is null ? First.Read(task) : First.Read(task) * Second.Read(task));
}

/// <summary>The quotient of two inner products, or zero if the divisor is.</summary>
internal sealed record Ratio(InnerProduct Above, InnerProduct Below)
{
    public Quotient Real => new(QuotientForm.Signed, Above.Real.Latest, Below.Real.Latest);

    public Block[] Totals => [.. Above.Totals, .. Below.Totals];

    public Complex Read(TaskContext task) => Below.Read(task) is var divisor && divisor != 0 ? Above.Read(task) / divisor : 0;
}

/// <summary>The sums of an inner product. A real one has no imaginary part.</summary>
internal sealed record InnerProduct(Sum Real, Sum? Imaginary)
{
    public Block[] Totals => Imaginary is null ? [Real.Totals] : [Real.Totals, Imaginary.Totals];

    /// <summary>The latest total, for use between runs.</summary>
    public Complex Value => new(Real.Value, Imaginary?.Value ?? 0);

    public Complex Read(TaskContext task) => new(Real.Latest.Read(task), Imaginary?.Latest.Read(task) ?? 0);
}

/// <summary>Numbers in memory, each of one double if they are real and of two if not.</summary>
internal readonly unsafe struct ScalarArray(double* values, int parts)
{
    public Complex this[int index]
    {
        get => parts == 1 ? values[index] : ((Complex*)values)[index];
        set
        {
            values[parts * index] = value.Real;
            if (parts > 1)
                values[(2 * index) + 1] = value.Imaginary;
        }
    }
}
