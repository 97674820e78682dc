namespace TaskSolver.Tasks.Bases;

/// <summary>Makes the constant matrices of a reference cell.</summary>
internal static unsafe class Tables
{
    public static double[,] Of(int rows, int columns, Func<int, int, double> entry)
    {
        double[,] table = new double[rows, columns];
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
                table[row, column] = entry(row, column);
        }

        return table;
    }

    public static double[,] Transposed(double[,] table) => Of(table.GetLength(1), table.GetLength(0), (row, column) => table[column, row]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[,] Product(double[,] left, double[,] right)
    {
        int rows = left.GetLength(0), depth = left.GetLength(1), columns = right.GetLength(1);
        double[,] product = new double[rows, columns];

        // Read by columns, each table is its transpose, so the factors change places.
        fixed (double* target = product, first = right, second = left)
            SmallMatrices.AddProduct(target, 1, first, second, columns, depth, rows);
        return product;
    }
}
