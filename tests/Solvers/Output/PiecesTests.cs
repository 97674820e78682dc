using System.Xml.Linq;
using TaskSolver.Solvers.Poisson;
using TaskSolver.Tests.Runtime;

namespace TaskSolver.Tests.Solvers.Output;

public sealed class PiecesTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(3, 16, 3)]
    [InlineData(3, 64, 1)]
    public void VtkReadsTheWholeSolutionFromThePiecesOfAllProcesses(int processes, int tileCells, int piecesWithCells)
    {
        double[] values = Solve(processes, tileCells, solver =>
        {
            solver.WriteVtu(folder["a & b.vtu"]);
            return solver.ValueAt(0.9, 0.8);
        });

        Assert.All(values, value => Assert.Equal(0.9 * 0.9 * 0.8, value, 1e-9));
        Assert.Equal(["a & b.pvtu", "a & b_p0.vtu", "a & b_p1.vtu", "a & b_p2.vtu"], folder.Names.Order(StringComparer.Ordinal));
        Assert.Equal(piecesWithCells, XDocument.Load(folder["a & b.pvtu"]).Descendants("Piece").Count());
        var probes = PythonReader.Vtk(folder["a & b.pvtu"])[0].EnumerateArray()
            .Select(probe => (Place: probe.GetProperty("position").Numbers(), U: probe.GetProperty("u").GetDouble())).ToList();
        Assert.Equal(3 * 9 * 7, probes.Count);
        Assert.Equal(9 * 7, probes.DistinctBy(probe => ((int)(9 * probe.Place[0]), (int)(7 * probe.Place[1]))).Count());
        Assert.All(probes, probe => Assert.Equal(probe.Place[0] * probe.Place[0] * probe.Place[1], probe.U, 1e-9));
    }

    [Fact]
    public void APieceThatCannotBeWrittenFailsEveryProcessAndListsNothing()
    {
        Directory.CreateDirectory(folder["u_p1.vtu"]);

        string[] messages = Solve(2, 16, solver =>
            Assert.Throws<IOException>(() => solver.WriteVtu(folder["u.pvtu"], TestContext.Current.CancellationToken)).Message);

        Assert.All(messages, message => Assert.StartsWith("on process 1: ", message));
        Assert.DoesNotContain(folder.Names, name => name.EndsWith(".pvtu", StringComparison.Ordinal) || name.StartsWith('.'));
    }

    [Theory]
    [InlineData("u_p1.vtu")]
    [InlineData("u.pvtu")]
    public void AFileOfAnotherProgramIsNotReplaced(string name)
    {
        folder.Write(name, "mine");
        Solve(2, 16, solver => Assert.Throws<IOException>(() => solver.WriteVtu(folder["u.vtu"], TestContext.Current.CancellationToken)));
        Assert.Equal(["mine"], folder.Names.Select(each => File.ReadAllText(folder[each])));
    }

    [Fact]
    public void SurvivorsRemoveWhatALostProcessHasLeft()
    {
        Solve(3, 16, Write);
        File.WriteAllText(FileDraft.HiddenNameBeside(folder["u_p2.vtu"]), "half a piece");
        folder.Write("u_p7.vtu", "mine");

        Solve(2, 16, Write, isRecovery: true);

        Assert.Equal(["u.pvtu", "u_p0.vtu", "u_p1.vtu", "u_p7.vtu"], folder.Names.Order(StringComparer.Ordinal));

        bool Write(PoissonSolver solver)
        {
            solver.WriteVtu(folder["u.vtu"], TestContext.Current.CancellationToken);
            return true;
        }
    }

    private static T[] Solve<T>(int processes, int tileCells, Func<PoissonSolver, T> use, bool isRecovery = false) =>
        MemoryLinks.Run(processes, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            var problem = new PoissonProblem { Degree = 2, Cells = [9, 7], Exact = "x*x*y" };
            using var solver = new PoissonSolver(runtime, problem, new PoissonOptions { TileCells = tileCells });
            solver.Solve(new SolveOptions { Tolerance = 1e-12 });
            return use(solver);
        }, isRecovery);
}
