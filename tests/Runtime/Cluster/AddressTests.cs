using CsCheck;

namespace TaskSolver.Tests.Runtime.Cluster;

/// <summary>Names and addresses are only parsed here, and never resolved or dialled.</summary>
public sealed class AddressTests
{
    [Theory]
    [InlineData("n[01-04,07],gpu3", "n01")]
    [InlineData("gpu3,n[01-04,07]", "gpu3")]
    [InlineData("n[7,9-12]", "n7")]
    [InlineData("rack[1-2]-n[003-004].site", "rack1-n003.site")]
    [InlineData("n[01-", null)]
    [InlineData("n[]", null)]
    [InlineData(",n1", null)]
    [InlineData("n1 n2", null)]
    public void TheFirstHostIsFoundInASlurmList(string hosts, string? first) => Assert.Equal(first, Slurm.FirstHost(hosts));

    [Fact]
    public void TheFirstHostIsThatOfTheExpandedList()
    {
        var lists = Gen.Select(Gen.String[Gen.Char['a', 'z'], 1, 5], Gen.Int[0, 999].Array[1, 4], Gen.Bool).Array[1, 3];
        var random = new PCG(1, 7);
        for (int sample = 0; sample < 200; sample++)
        {
            var groups = lists.Generate(random, null, out _);
            string list = string.Join(',', groups.Select(group =>
                $"{group.Item1}[{string.Join(',', group.Item2.Select(low => group.Item3 ? $"{low:D4}-{low + 3:D4}" : $"{low:D4}"))}]"));
            Assert.Equal($"{groups[0].Item1}{groups[0].Item2[0]:D4}", Slurm.FirstHost(list));
        }
    }

    [Fact]
    public void AStepsVariablesComeBeforeTheJobs()
    {
        var options =
            FromSlurm("PROCID=2 NTASKS=8 STEP_NUM_TASKS=3 JOB_NODELIST=n[01-08] STEP_NODELIST=n[05-07] JOB_ID=67108000 STEP_ID=1")!;
        var first = NodeAddress.OfFirst(options);
        Assert.Equal((2, 3, "n05"), (options.Rank, options.Processes, first.Host));
        Assert.InRange(first.Port, 20000, 31999);
    }

    [Fact]
    public void JobsAndStepsOnOneHostStayOnLoopbackWithPortsOfTheirOwn()
    {
        NodeAddress[] firsts = [.. new[] { "JOB_ID=5 STEP_ID=0", "JOB_ID=5 STEP_ID=1", "JOB_ID=6 STEP_ID=0" }
            .Select(step => NodeAddress.OfFirst(FromSlurm($"PROCID=0 NTASKS=2 JOB_NODELIST=n01 {step}")!))];
        Assert.All(firsts, first => Assert.True(first.IsLoopback));
        Assert.Distinct(firsts);
    }

    [Fact]
    public void OutsideAJobThereAreNoOptions() => Assert.Null(FromSlurm("CONF=slurm.conf"));

    [Theory]
    [InlineData("PROCID=x NTASKS=2 JOB_NODELIST=n1", "SLURM_PROCID")]
    [InlineData("PROCID=0 NTASKS=2", "SLURM_JOB_NODELIST")]
    [InlineData("PROCID=0 NTASKS=2 STEP_NODELIST=n[1", "SLURM_STEP_NODELIST")]
    public void ABadVariableIsNamed(string variables, string name) =>
        Assert.Contains(name, Assert.Throws<InputException>(() => FromSlurm(variables)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("n01", "n01:27460", false)]
    [InlineData(" n01.site:80 ", "n01.site:80", false)]
    [InlineData("localhost:1", "localhost:1", true)]
    [InlineData("127.0.0.2", "127.0.0.2:27460", true)]
    [InlineData("::1", "[::1]:27460", true)]
    [InlineData("[::1]:9", "[::1]:9", true)]
    [InlineData("0.0.0.0:9", "0.0.0.0:9", false)]
    public void AnAddressIsRead(string text, string meaning, bool isLoopback)
    {
        var address = NodeAddress.OfFirst(new ClusterOptions { First = text });
        Assert.Equal((meaning, isLoopback), ($"{address}", address.IsLoopback));
    }

    [Theory]
    [InlineData("")]
    [InlineData("7000")]
    [InlineData(":7000")]
    [InlineData("n01:65536")]
    [InlineData("n01:x")]
    [InlineData("tcp://n01:1")]
    [InlineData("[1:2]")]
    public void ABadAddressIsRefused(string text) =>
        Assert.Equal("first", Assert.Throws<InputException>(new ClusterOptions { First = text }.Verify).Key);

    [Theory]
    [InlineData("n01", null, "first")]
    [InlineData("localhost", "0.0.0.0", "listen")]
    public void BeyondLoopbackNeedsCertificatesOrConsent(string first, string? listen, string key)
    {
        var options = new ClusterOptions { Processes = 2, First = first, Listen = listen };
        var refusal = Assert.Throws<InputException>(options.Verify);
        Assert.Equal(key, refusal.Key);
        Assert.True(refusal.LacksCertificates);
        Assert.Contains("--insecure", TaskSolver.Cli.Cluster.ClusterSession.CertificateAdvice(options), StringComparison.Ordinal);
        (options with { Insecure = true }).Verify();
        (options with { Certificates = "keys" }).Verify();
    }

    private static ClusterOptions? FromSlurm(string variables) =>
        Slurm.Read(variables.Split(' ').Select(pair => pair.Split('=')).ToDictionary(pair => $"SLURM_{pair[0]}", pair => pair[1])
            .GetValueOrDefault);
}
