namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Full multigrid: each level starts from the coarser one's solution, and improves it by one V-cycle.</summary>
internal sealed class FullCycle(Workspace workspace, BlockLevel[] levels, ICoarseSolver<double> coarsest) : IPreconditioner<double>
{
    private readonly Updates<double> updates = new(workspace);
    private readonly VCycle<double>[] cycles = [.. levels.Select((_, at) => new VCycle<double>(workspace, levels[at..], coarsest))];
    private readonly Field<double>[] loads = Allocate(workspace, "load", levels, coarsest);
    private readonly Field<double>[] solutions = Allocate(workspace, "solution", levels, coarsest);

    public Field<double> Input => loads[0];

    public Field<double> Output => solutions[0];

    public void AddApplication(GraphBuilder graph)
    {
        for (int at = 0; at < levels.Length; at++)
            levels[at].Transfer.Restriction.AddProduct(graph, TaskKinds.Transfer, loads[at], loads[at + 1], 0, 1);
        coarsest.AddSolve(graph, loads[^1], solutions[^1]);
        for (int at = levels.Length - 1; at >= 0; at--)
        {
            levels[at].Transfer.Prolongation.AddProduct(graph, TaskKinds.Transfer, solutions[at + 1], solutions[at], 0, 1);
            levels[at].Transfer.LocalCorrection?.AddProduct(graph, TaskKinds.Inversion, loads[at], solutions[at], 1, 1);
            levels[at].Matrix.AddResidual(graph, solutions[at], loads[at], cycles[at].Input, 0, 1);
            cycles[at].AddApplication(graph);
            updates.Add(graph, solutions[at], 1, 1, cycles[at].Output);
        }
    }

    private static Field<double>[] Allocate(Workspace workspace, string name, BlockLevel[] levels, ICoarseSolver<double> coarsest) =>
    [
        .. levels.Select(level => level.Space).Append(coarsest.Space)
            .Select((space, at) => workspace.Allocate<double>($"full multigrid's {name} of level {at}", space)),
    ];
}
