namespace TaskSolver.Tests.Cli;

public sealed class BadInputTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("slove poisson", "Did you mean 'solve'?")]
    [InlineData("poisson", "Did you mean 'solve poisson'?")]
    [InlineData("case.toml", "Did you mean 'solve case.toml'?")]
    [InlineData("--json solve poisson", "Options follow the command")]
    [InlineData("solve", "needs a problem (poisson, ")]
    [InlineData("solve poison", "Did you mean 'poisson'?")]
    [InlineData("solve missing.toml", "missing.toml: no such file")]
    [InlineData("solve --degre 2 poisson", "Did you mean '--degree'?")]
    [InlineData("bench operater", "Did you mean 'operator'?")]
    [InlineData("bench operator --output u.vtu", "does not apply to operator")]
    [InlineData("bench operator --degree 9", "--degree")]
    public void ABadCommandIsNamed(string arguments, string cause) => Outcome.Of(arguments).AssertRefused(cause);

    [Theory]
    [InlineData("--tol=1e-3", "Did you mean '--tolerance'?")]
    [InlineData("--dimension 2", "Did you mean '--dim'?")]
    [InlineData("-degree 2", "Did you mean '--degree'?")]
    [InlineData("--max_iterations 2", "Did you mean '--max-iterations'?")]
    [InlineData("--source 1 + x", "unexpected argument '+'")]
    [InlineData("--degree", "--degree needs a value")]
    [InlineData("--trace --json", "--trace needs a value")]
    [InlineData("--degree two", "--degree: 'two' is not a number")]
    [InlineData("--degree 2.5", "not a whole number")]
    [InlineData("--degree 9", "--degree")]
    [InlineData("--dim 4", "--dim")]
    [InlineData("--cells 0", "--cells")]
    [InlineData("--cells 4x", "60x220")]
    [InlineData("--cells 1,024", "60x220")]
    [InlineData("--cells 4x4x4", "cells")]
    [InlineData("--cells 99999999999", "out of range")]
    [InlineData("--dim 3 --degree 8 --cells 4096", "memory")]
    [InlineData("--domain 1", "MIN,MAX")]
    [InlineData("--domain 1,0", "--domain")]
    [InlineData("--domain 0,1e999", "not a finite number")]
    [InlineData("--source sinn(x)", "--source: formula 'sinn(x)'")]
    [InlineData("--source @file", "'@file'")]
    [InlineData("--source log(x-2)", "--source")]
    [InlineData("--diffusion x-0.5", "--diffusion")]
    [InlineData("--boundary xmax", "SIDE=TYPE")]
    [InlineData("--boundary xmax=neuman", "Did you mean 'neumann'?")]
    [InlineData("--boundary xmax=neumann:", "missing")]
    [InlineData("--boundary xmax=outflow", "needs a velocity")]
    [InlineData("--boundary ymin=periodic", "ymin is periodic")]
    [InlineData("--boundary xmaks=neumann", "'xmaks'")]
    [InlineData("--blocks tensr", "Did you mean 'tensor'?")]
    [InlineData("--scheduler datflow", "Did you mean 'dataflow'?")]
    [InlineData("--execution sometimes", "immediate, deferred, hybrid")]
    [InlineData("--defer flux,invertion", "Did you mean 'inversion'?")]
    [InlineData("--defer flux --execution immediate", "contradicts")]
    [InlineData("--workers 0", "--workers must be from 1")]
    [InlineData("--tile -4", "--tile must be at least 1")]
    [InlineData("--repeat 0", "--repeat must be at least 1")]
    [InlineData("--tolerance 1", "below 1")]
    [InlineData("--tolerance 0,001", "decimal point")]
    [InlineData("--tolerance NaN", "not a finite number")]
    [InlineData("--output u.png", ".vtu")]
    public void ABadOptionIsNamed(string option, string cause) => Outcome.Of($"{Outcome.Small} {option}").AssertRefused(cause);

    [Fact]
    public void PathsAreVerifiedBeforeTheSetUp()
    {
        const string Hopeless = "solve poisson --diffusion -1";
        Outcome.Of(Hopeless, "--output", folder["absent/u.vtu"]).AssertRefused("--output", "does not exist");
        Outcome.Of(Hopeless, "--trace", folder.Root).AssertRefused("--trace", "folder");
        Outcome.Of(Hopeless, "--trace", folder["u.vtu"], "--output", folder["./u.vtu"]).AssertRefused("would overwrite");
        Assert.Empty(Directory.GetFileSystemEntries(folder.Root));
    }

    [Fact]
    public void TheCaseFileIsNeverOverwritten()
    {
        const string Text = "problem = 'poisson'\ncells = 2\ntrace = 'case.toml'";
        string path = folder.Write("case.toml", Text);
        Outcome.Of("solve", path).AssertRefused("case.toml:3: trace", "would overwrite the case file");
        if (!OperatingSystem.IsWindows())
        {
            File.CreateSymbolicLink(folder["link.json"], "case.toml");
            Directory.CreateSymbolicLink(folder["here"], folder.Root);
            Outcome.Of("solve", path, "--trace", folder["here/link.json"]).AssertRefused("would overwrite the case file");
        }

        Assert.Equal(Text, File.ReadAllText(path));
    }

    [Fact]
    public void BadInputLeavesAnEarlierTrace()
    {
        Outcome.Of($"{Outcome.Small} --diffusion x-0.5 --trace", folder.Write("run.json", "earlier")).AssertRefused("diffusion");
        Assert.Equal("earlier", File.ReadAllText(folder["run.json"]));
    }
}
