namespace TaskSolver.Tests.Manual;

public class GeneratedPagesTests
{
    private const string Rewrite = "TASKSOLVER_REWRITE_MANUAL";

    [Fact]
    public void TheOptionsPageIsCurrent() => AssertCurrent("options.md", OptionsPage.Make());

    [Fact]
    public void TheApiPageIsCurrent() => AssertCurrent("api.md", ApiPage.Make());

    private static void AssertCurrent(string name, string made)
    {
        string path = Path.Combine(Pages.Root, "docs", "reference", name);
        if (Environment.GetEnvironmentVariable(Rewrite) == "1")
            File.WriteAllText(path, made);
        Assert.True(File.ReadAllText(path) == made, $"{name} is stale. Run: {Rewrite}=1 dotnet test -c Release --filter GeneratedPages");
    }
}
