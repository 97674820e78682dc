using System.Runtime.Intrinsics;
using TaskSolver.Tests.Runtime;
using Pair = System.Runtime.Intrinsics.Vector128<double>;
using Plain = TaskSolver.Tasks.Simd128<double>;

namespace TaskSolver.Tests.Solvers.Transport;

/// <summary>The benchmark's share of the peak rests on these counts, so the kernels run here on arithmetic that counts itself.</summary>
public sealed unsafe class FlopCountTests(Solving solving) : IClassFixture<Solving>
{
    private static long operations;

    [Theory]
    [InlineData(5, 5)]
    [InlineData(6, 6)]
    [InlineData(5, 6)]
    public void TheKernelsDoAllThatIsCountedAndLittleMore(int functions, int points)
    {
        const int Cells = 512;
        var terms = new TermLayout(3, functions, points, Coupling.Full, default, lanes: 2);
        var kernel = new TransportKernel<Pair, Counting, Numeral.Three, Numeral.Two>(terms);
        var volumeTerm = new VolumeTerm<Pair, Counting, Numeral.Three, Numeral.Two>(
            terms, new(terms, LinePasses.Create<Pair, Counting, Numeral.Three, Numeral.Two>));
        TileFacets[] facets = [.. Enumerable.Range(0, 3).Select(axis => new TileFacets(new Index3(8, 8, 8), axis, terms.Lanes))];
        long volume = 0, whole = 0;
        solving.Runtime.Single(task =>
        {
            double* values = task.Temporary<double>(Cells * terms.CellPoints);
            double** sides = stackalloc double*[] { values, values, values, values, values, values };
            var tile = new TileOperands
            {
                Facets = facets,
                Cells = Cells,
                Coefficients = values,
                Input = values,
                Output = values,
                Sides = sides,
            };
            operations = 0;
            PrefetchQueue nothing = default;
            volumeTerm.Apply(values, (Pair*)values, task.Temporary<Pair>(volumeTerm.WorkLength), ref nothing);
            (volume, operations) = (operations, 0);
            kernel.Project(task, tile);
            kernel.Apply(task, tile);
            whole = operations;
        }).RunOrTimeOut();

        var counted = new TransportFlops(terms);
        Assert.Equal(terms.Lanes * counted.Volume, volume);
        Assert.InRange(whole / (Cells * counted.Cell), 1, 1.1);
    }

    private readonly struct Counting : ISimd<double, Pair>
    {
        public static int Lanes => 2;

        public static Pair Add(Pair left, Pair right) => Count(1);

        public static Pair Subtract(Pair left, Pair right) => Count(1);

        public static Pair Multiply(Pair left, Pair right) => Count(1);

        public static Pair Fma(Pair left, Pair right, Pair addend) => Count(2);

        public static Pair Load(double* source) => Plain.Load(source);

        public static void Store(double* target, Pair value) => value.Store(target);

        public static Pair Broadcast(double value) => Plain.Broadcast(value);

        public static Pair Permute(Pair value, int* indices) => value;

        public static Pair Select(Pair first, Pair second, int* indices) => first;

        public static Pair Merge(Pair first, double* source, int* indices) => first;

        public static Pair Blend(Pair first, double* source, int* indices) => first;

        public static Pair Divide(Pair left, Pair right) => throw new NotSupportedException();

        public static Pair Max(Pair left, Pair right) => throw new NotSupportedException();

        public static double Sum(Pair value) => throw new NotSupportedException();

        public static Pair LoadConverted<TOther>(TOther* source)
            where TOther : unmanaged => throw new NotSupportedException();

        public static void StoreConverted<TOther>(TOther* target, Pair value)
            where TOther : unmanaged => throw new NotSupportedException();

        private static Pair Count(int each)
        {
            operations += each * Lanes;
            return default;
        }
    }
}
