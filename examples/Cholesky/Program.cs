//   factor 00 --> solve 10 --> update 11 --> factor 11
//       |                  \                     |
//       |                   >-> update 21 --> solve 21
//       |                  /                     |
//       '-------> solve 20 --> update 22 --> update 22 --> factor 22
// Factorises A = L Lᵀ in place, tile by tile. The matrix is a plain array, and a token stands for each of its tiles.
using TaskSolver.Runtime;

const int Tiles = 8, Size = 64, N = Tiles * Size;
var a = new double[N, N];
var tile = new Token[Tiles, Tiles];
for (int row = 0; row < N; row++)
{
    for (int column = 0; column <= row; column++)
    {
        a[row, column] = (column + 1.0) / (row + 1); // The lower half of Lehmer's matrix.
        tile[row / Size, column / Size] ??= new Token();
    }
}

// This is the sequential algorithm. Each task starts as soon as its tiles are ready, while the loops go on.
using var runtime = new TaskRuntime();
using var stream = runtime.OpenStream();
foreach (int k in Between(0, Tiles))
{
    stream.Submit(_ => Solve(k, k), writes: [tile[k, k]], label: "factor");
    foreach (int i in Between(k + 1, Tiles))
    {
        stream.Submit(_ => Solve(i, k), reads: [tile[k, k]], writes: [tile[i, k]], label: "solve");
        foreach (int j in Between(k + 1, i + 1))
            stream.Submit(_ => Update(i, j, k), reads: [tile[i, k], tile[j, k]], writes: [tile[i, j]], label: "update");
    }
}

stream.Wait();
Console.WriteLine(FormattableString.Invariant($"log det A = {Between(0, N).Sum(row => 2 * Math.Log(a[row, row]))}"));

// Turns a tile of A into that of L. On the diagonal, this is a small Cholesky factorisation.
void Solve(int i, int k) => ForEachEntry(i, k, (row, column) =>
{
    double rest = a[row, column] - Dot(row, column, k * Size, column);
    a[row, column] = row == column ? Math.Sqrt(rest) : rest / a[column, column];
});

void Update(int i, int j, int k) => ForEachEntry(i, j, (row, column) => a[row, column] -= Dot(row, column, k * Size, (k + 1) * Size));

double Dot(int row, int other, int start, int end) => Between(start, end).Sum(column => a[row, column] * a[other, column]);

static void ForEachEntry(int i, int j, Action<int, int> visit)
{
    foreach (int row in Between(i * Size, (i + 1) * Size))
    {
        foreach (int column in Between(j * Size, Math.Min((j + 1) * Size, row + 1)))
            visit(row, column);
    }
}

static IEnumerable<int> Between(int start, int end) => Enumerable.Range(start, end - start);
