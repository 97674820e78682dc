using System.Text;
using TaskSolver.Tests.Solvers.Meshes;

namespace TaskSolver.Tests.Input;

/// <summary>Every reader, on damaged samples. What it accepts is also put to its first use.</summary>
public sealed class MutationTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("Cli/Samples/version-1.toml")]
    [InlineData("examples/plume.toml")]
    [InlineData("examples/zonal-flow.toml")]
    [InlineData("examples/helmholtz-scattering.toml")]
    [InlineData("examples/darcy/5-channels.toml")]
    [InlineData("examples/elasticity/beam.toml")]
    public void CaseFiles(string sample) => OnDisk(Sample(sample), 150, path =>
    {
        var inputs = new Inputs();
        string name = CaseFile.Read(path, SolveCommand.Verb, inputs).Name;
        Problem.All.Single(problem => problem.Name == name).Read(inputs);
        inputs.Read(new RunRequest());
    });

    [Theory]
    [InlineData("PERMX\n-- a layer\n2*1.5 3\n4 0.5D+01 0.25 /\n")]
    [InlineData("Layer 3\n\nx;y;rock;k (mD)\n0;0;sand;1,5\n1;0;sand;2.000\n2;0;clay;3\n0;1;;4\n1;1;clay;5\n2;1;\"a;b\";0,25\n")]
    [InlineData("# id,ky,kx\n1,1.5,2\n2,\"3,000.5\",4\n3,5,6\n4,7,8\n5,9,10\n6,11,12\n")]
    [InlineData(",0,1,2\n0,1.5,2,3\n1,4,5,0.25\n")]
    public void CellValueFiles(string sample)
    {
        var mesh = UnstructuredMesh.Box([3, 2]);
        OnDisk(Encoding.UTF8.GetBytes(sample), 300, path =>
        {
            var values = CellValues.Read(path, mesh);
            Assert.True(values.Count is 6 or 12 or 24 && values.All(double.IsFinite));
        });
    }

    [Theory]
    [MemberData(nameof(GmshTests.Samples), MemberType = typeof(GmshTests))]
    public void Meshes(string sample) => Mutations.Verify(File.ReadAllBytes(GmshTests.Sample(sample)), 500, bytes =>
        Assert.True(MeshTests.Volume(new Skeleton(GmshTests.Read(bytes).Refined()).Mesh) > 0));

    [Theory]
    [InlineData("examples/graphs/diamond.stg", false)]
    [InlineData("examples/graphs/cholesky.dot", false)]
    [InlineData("examples/graphs/study.json", false)]
    [InlineData("examples/graphs/study.json", true)]
    [InlineData("Runtime/Samples/trace-version-1.json", false)]
    [InlineData("Runtime/Samples/trace-version-1.json", true)]
    public void GraphsAndTraces(string sample, bool packed) => OnDisk(packed ? Gzip.Pack(Sample(sample)) : Sample(sample), 200, path =>
    {
        var graph = TaskGraph.Read(path);
        Assert.InRange(graph.CriticalPath, 0, graph.Work * (1 + 1e-12));
    });

    [Fact]
    public void Arrays() => OnDisk(Sample("Solvers/Arrays/Samples/double.npy"), 300, path =>
    {
        var (values, shape) = NpyFile.Read(path);
        Assert.Equal(values.Length, shape.Aggregate(1, (product, extent) => product * extent));
    });

    /// <summary>Only changes of layout pass the checksum. An <see cref="IOException"/> sends a solve to an earlier checkpoint.</summary>
    [Fact]
    public void CheckpointManifests()
    {
        string sample = Encoding.UTF8.GetString(Sample($"Solvers/Checkpoints/Samples/version-1/{Manifest.FileName}"));
        OnDisk(Encoding.UTF8.GetBytes(sample.Replace("\":", "\" :  ", StringComparison.Ordinal)), 250, _ =>
        {
            try
            {
                var manifest = Manifest.Read(folder.Root);
                Assert.Equal((2, 0.02342660167392793, "8x4"), (manifest.Steps, manifest.Numbers[0], manifest.Problem["cells"]));
            }
            catch (IOException error)
            {
                throw new InputException(error.Message, error);
            }
        }, Manifest.FileName);
    }

    [Fact]
    public void Certificates()
    {
        ClusterCertificates.Create(folder.Root);
        string name = ClusterCertificates.CertificateFile;
        OnDisk([.. "A remark, which PEM allows.\n"u8, .. File.ReadAllBytes(folder[name])], 100,
            _ => ClusterCertificates.Read(folder.Root).Dispose(), name);
    }

    [Fact]
    public void HostLists() => Mutations.Verify([.. "rack[1-2]n[01-04,07],gpu3"u8], 400, bytes =>
    {
        var options = Slurm.Read(name => name == "SLURM_STEP_NODELIST" ? Encoding.Latin1.GetString(bytes) : "1");
        Assert.Matches(@"^[A-Za-z0-9._-]+:\d+$", options!.First);
    });

    private static byte[] Sample(string path) => File.ReadAllBytes(Path.Join(AppContext.BaseDirectory, path));

    private void OnDisk(byte[] sample, int count, Action<string> read, string name = "sample") => Mutations.Verify(sample, count, bytes =>
    {
        // Some file systems flush a file that is written over.
        File.Delete(folder[name]);
        File.WriteAllBytes(folder[name], bytes);
        read(folder[name]);
    });
}
