using CsCheck;

namespace TaskSolver.Tests.Runtime;

/// <summary>The limits, as read from folders and variables that stand for a machine's, and how processes share them.</summary>
public sealed class MemoryLimitTests : IDisposable
{
    private const double Mebibyte = 1 << 20;
    private const string Version2 = "30 25 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw";

    private readonly ScratchFolder root = new();

    public MemoryLimitTests() => Write("proc/meminfo", "MemTotal:       16000000 kB\nMemFree: 5 kB\nMemAvailable:   12000000 kB\n");

    public void Dispose() => root.Dispose();

    [Fact]
    public void AMachineHasItsAvailableMemoryFree()
    {
        var limit = Assert.Single(Read());
        Assert.Equal(("of the machine's 16.4 GB", 16_384e6, 4096e6), (limit.Name, limit.Bytes, limit.Used));
    }

    [Fact]
    public void AParentGroupLimitsItsChildrenAndCachedFilesAreFree()
    {
        Write("proc/self/mountinfo", $"22 1 8:1 / / rw - ext4 /dev/sda1 rw\n{Version2}");
        Write("proc/self/cgroup", "0::/jobs/job 7/task");
        Write("sys/fs/cgroup/jobs/job 7/task/memory.max", "max\n");
        Write("sys/fs/cgroup/jobs/job 7/memory.max", "2000000000\n");
        Write("sys/fs/cgroup/jobs/job 7/memory.current", "900000000\n");
        Write("sys/fs/cgroup/jobs/job 7/memory.stat", "anon 200000000\ninactive_file 400000000\nactive_file 300000000\n");
        Write("sys/fs/cgroup/jobs/other/memory.max", "5\n");

        var limit = Assert.Single(Read().SkipLast(1));
        Assert.Equal((2e9, 2e8), (limit.Bytes, limit.Used));
        Assert.Equal("under the limit of 2.0 GB on the control group /jobs/job 7 (memory.max)", limit.Name);
    }

    [Fact]
    public void AContainerHasItsWholeLimit()
    {
        Write("proc/self/mountinfo", Version2);
        Write("proc/self/cgroup", "0::/");
        Write("sys/fs/cgroup/memory.max", "1000000000\n");
        Write("sys/fs/cgroup/memory.current", "50000000\n");

        Assert.Null(Shortage(new() { Fields = 940e6 }, Read()));
        Assert.Equal("about 960 MB of memory, but only 950 MB is free under the container's limit of 1.0 GB (memory.max)",
            Shortage(new() { Fields = 960e6 }, Read()));
    }

    [Fact]
    public void VersionOneIsReadBelowTheTopOfItsMount()
    {
        Write("proc/self/mountinfo", $"{Version2}\n40 36 0:36 /docker/a\\040b /sys/fs/memory rw - cgroup cgroup rw,cpu,memory");
        Write("proc/self/cgroup", "5:pids:/elsewhere\n4:cpu,memory:/docker/a b/step\n0::/");
        Write("sys/fs/memory/step/memory.limit_in_bytes", "9223372036854771712\n");
        Write("sys/fs/memory/memory.limit_in_bytes", "3000000000\n");
        Write("sys/fs/memory/memory.usage_in_bytes", "1000000000\n");
        Write("sys/fs/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 250000000\n");

        var limit = Assert.Single(Read().SkipLast(1));
        Assert.Equal((3e9, 750e6), (limit.Bytes, limit.Used));
        Assert.Contains("/docker/a b (memory.limit_in_bytes)", limit.Name, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(2048, "SLURM_MEM_PER_NODE=2048")]
    [InlineData(4096, "SLURM_MEM_PER_NODE=4G")]
    [InlineData(3000, "SLURM_MEM_PER_CPU=500", "SLURM_CPUS_ON_NODE=6", "SLURM_CPUS_PER_TASK=2")]
    [InlineData(1000, "SLURM_MEM_PER_CPU=500", "SLURM_CPUS_PER_TASK=2")]
    [InlineData(0, "SLURM_MEM_PER_NODE=0")]
    public void SlurmGivesMebibytes(double size, params string[] variables) =>
        Assert.Equal(size > 0 ? [size * Mebibyte] : [], Read(variables).SkipLast(1).Select(limit => limit.Bytes));

    [Fact]
    public void AMalformedSizeIsNamed() => Assert.Equal("SLURM_MEM_PER_NODE is not a size in megabytes: 'lots'.",
        Assert.Throws<InputException>(() => Read("SLURM_MEM_PER_NODE=lots")).Message);

    [Fact]
    public void TheLimitWithTheLeastRoomDecidesAndIsNamed() =>
        Gen.Select(Gen.Int[0, 1000].Array[1, 5], Gen.Int[1, 1000]).ForEach(100, (rooms, wanted) =>
        {
            MemoryLimit[] limits = [.. rooms.Select((room, at) => new MemoryLimit($"room {room}", $"{at}", (room + at) * 1e6, at * 1e6))];
            string? shortage = Shortage(new() { Fields = wanted * 1e6 }, limits);
            Assert.Equal(wanted > rooms.Min() ? $"room {rooms.Min()}" : null, shortage?.Split(" is free ")[1]);
        });

    [Fact]
    public void WhatIsHeldAlreadyIsNotAskedForAgain() =>
        Assert.Null(Shortage(new() { Heap = 150e6, Held = 100e6 }, [new("", "", 200e6, 140e6)]));

    /// <summary>Each process holds 50 MB, and needs half of 400 MB of fields and 100 MB of its own.</summary>
    [Theory]
    [InlineData(true, 701e6, null)]
    [InlineData(true, 690e6, "about 600 MB of memory for 2 processes, but only 590 MB is free here")]
    [InlineData(false, 351e6, null)]
    [InlineData(false, 340e6, "about 300 MB of memory, but only 290 MB is free here")]
    public void ProcessesShareOnlyTheLimitsThatHoldThemTogether(bool isShared, double bytes, string? expected) =>
        Assert.All(MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, runtime => MemoryBudget.Shortage(runtime.Peers,
            new() { Fields = 400e6, Work = 100e6 }, 0.5, [new("here", isShared ? "" : $"{runtime.Process}", bytes, null)], 50e6)),
            shortage => Assert.Equal(expected, shortage));

    [Fact]
    public void AllRefuseIfTheProcessWithTheSkewMust() =>
        Assert.All(MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1, Skew = 0.1 }, runtime => MemoryBudget.Shortage(
            runtime.Peers, new() { Fields = 1e9 }, runtime.Partition.OwnShare(0.1), [new("here", $"{runtime.Process}", 8e8, 0)], 0)),
            shortage => Assert.StartsWith("about 900 MB of memory, but only 800 MB is free here, on ", shortage, StringComparison.Ordinal));

    private static string? Shortage(MemoryNeed need, IReadOnlyList<MemoryLimit> limits) =>
        MemoryBudget.Shortage(new Peers(null), need, 1, limits, 0);

    private List<MemoryLimit> Read(params string[] variables) => MemoryLimit.Read(
        name => variables.Select(variable => variable.Split('=')).FirstOrDefault(parts => parts[0] == name)?[1], root.Root);

    private void Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(root[name])!);
        root.Write(name, text);
    }
}
