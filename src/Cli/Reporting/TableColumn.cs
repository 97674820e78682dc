namespace TaskSolver.Cli.Reporting;

/// <summary>A column of a table for a terminal. Numbers stand on its right, and other text on its left.</summary>
internal sealed record TableColumn(string Title, string[] Cells, bool IsNumber = true)
{
    public int Width { get; } = Cells.Append(Title).Max(cell => cell.Length);

    public static string Join(params TableColumn[] columns) => string.Join(Environment.NewLine,
        from row in Enumerable.Range(-1, columns[0].Cells.Length + 1)
        select string.Join("  ", columns.Select(column => column.Pad(row))).TrimEnd());

    private string Pad(int row) => (row < 0 ? Title : Cells[row]) is var text && IsNumber ? text.PadLeft(Width) : text.PadRight(Width);
}
