namespace TaskSolver.Tests.Solvers;

/// <summary>NumPy wrote the samples. Each holds 0 to 23 in the shape (2, 3, 4), unless its name says what is wrong with it.</summary>
public sealed class NpyFileTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("double")]
    [InlineData("big-endian-float-fortran")]
    [InlineData("version-2-short")]
    [InlineData("version-3-half")]
    public void NumPysFormsAllRead(string name)
    {
        var (values, shape) = NpyFile.Read(Sample(name));
        Assert.Equal([2, 3, 4], shape);
        Assert.Equal(Enumerable.Range(0, 24).Select(value => (double)value), values);
    }

    [Theory]
    [InlineData("complex", "the type 'c8'")]
    [InlineData("records", "records")]
    [InlineData("absent", "no such file")]
    public void OtherArraysAreRefused(string name, string cause) => AssertRefused(Sample(name), cause);

    [Fact]
    public void WritingGivesNumPysBytes()
    {
        NpyFile.Write(scratch["a.npy"], [.. Enumerable.Range(0, 24)], [2, 3, 4]);
        Assert.Equal(File.ReadAllBytes(Sample("double")), File.ReadAllBytes(scratch["a.npy"]));
    }

    [Fact]
    public void DamagedFilesAreRefused()
    {
        byte[] whole = File.ReadAllBytes(Sample("double"));
        AssertRefused(Saved([]), "empty");
        AssertRefused(Saved([.. "PK\u0003\u0004 and more"u8]), ".npz");
        AssertRefused(Saved([.. "1,2,3\n4,5,6\n"u8]), "not a NumPy");
        AssertRefused(Saved([.. whole, .. whole]), "more data follows");
        AssertRefused(Saved([.. whole[..6], 2, 0, 255, 255, 255, 255]), "limit of 65536 bytes");
        AssertRefused(Saved([.. whole[..60], .. "(99999, 99999)}"u8, .. whole[75..]]), "more values than the limit");
        AssertRefused(scratch.Root, "folder");
        for (int length = 6; length < whole.Length; length += 7)
            AssertRefused(Saved(whole[..length]), "ends before");
    }

    private static string Sample(string name) => Path.Combine(AppContext.BaseDirectory, "Solvers", "Arrays", "Samples", $"{name}.npy");

    private static void AssertRefused(string path, string cause)
    {
        string message = Assert.Throws<InputException>(() => NpyFile.Read(path)).Message;
        Assert.StartsWith($"{path}: ", message);
        Assert.Contains(cause, message);
    }

    private string Saved(byte[] bytes)
    {
        File.WriteAllBytes(scratch["bad.npy"], bytes);
        return scratch["bad.npy"];
    }
}
