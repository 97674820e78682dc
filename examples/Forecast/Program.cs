// One set-up and a solve in every time step, as in a forecast model. Here each step's solution is the next one's source,
// which is implicit diffusion: the mean stays, and the rest decays.
using TaskSolver.Runtime;
using TaskSolver.Solvers.Atmosphere;

using var runtime = new TaskRuntime();
var problem = new AtmosphereProblem { Refinements = 4, Levels = 16, Courant = 3, VerticalDiffusion = "1e-3 * exp(-200*height*cos(lat))" };
using var solver = new AtmosphereSolver(runtime, problem);

var cells = solver.Coordinates;
double[] state = new double[solver.Dofs];
for (int column = 0; column < cells.Columns; column++)
{
    var (latitude, longitude) = cells.Centre(column);
    for (int level = 0; level < cells.Levels; level++)
        state[(column * cells.Levels) + level] = Math.Abs(latitude) + Math.Abs(longitude) < 1 ? 100 * cells.Heights[level] : 0;
}

for (int step = 1; step <= 5; step++)
{
    var result = solver.Solve(ShellData.FromArray(state));
    solver.CopySolution(state);
    var moments = solver.Moments();
    Console.WriteLine($"step {step}: {result.Iterations} iterations, mean {moments.Mean:F6}, rms {moments.Rms:F6}");
}
