using System.Diagnostics;
using System.Runtime.Versioning;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class AtomicFileTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void TheOldContentsStayUntilTheNewAreWhole()
    {
        File.WriteAllText(folder["file"], "old and longer");

        AtomicFile.Write(folder["file"], stream =>
        {
            stream.Write("new"u8);
            stream.Flush();
            Assert.Equal("old and longer", File.ReadAllText(folder["file"]));
        });

        Assert.Equal("new", File.ReadAllText(folder["file"]));
        Assert.Equal(["file"], folder.Names);
    }

    [Fact]
    public void AFailedWriteLeavesOnlyTheOldFile()
    {
        File.WriteAllText(folder["file"], "old");

        Assert.Throws<OperationCanceledException>(() => AtomicFile.Write(folder["file"], stream =>
        {
            stream.Write("new"u8);
            throw new OperationCanceledException();
        }));

        Assert.Equal("old", File.ReadAllText(folder["file"]));
        Assert.Equal(["file"], folder.Names);
    }

    [Fact]
    public void TheWriterMayCloseTheStreamAndTheNameMayBeLong()
    {
        string path = folder[new string('n', 255)];

        AtomicFile.VerifyWritable(path, "output");
        Assert.Empty(folder.Names);
        AtomicFile.Write(path, stream =>
        {
            using var writer = new StreamWriter(stream);
            writer.Write("text");
        });

        Assert.Equal("text", File.ReadAllText(path));
    }

    [Fact]
    [UnsupportedOSPlatform("windows")]
    public void LinksAndPermissionsAreKept()
    {
        SkipOnWindows();
        const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        Directory.CreateDirectory(folder["real/inner"]);
        Directory.CreateSymbolicLink(folder["shortcut"], "real/inner");
        File.CreateSymbolicLink(folder["real/inner/link"], "../file");

        AtomicFile.Write(folder["shortcut/link"], stream => stream.Write("first"u8));
        File.SetUnixFileMode(folder["real/file"], Private);
        AtomicFile.Write(folder["shortcut/link"], stream => stream.Write("second"u8));

        Assert.Equal("second", File.ReadAllText(folder["real/file"]));
        Assert.Equal(Private, File.GetUnixFileMode(folder["real/file"]));
        Assert.Equal("../file", new FileInfo(folder["real/inner/link"]).LinkTarget);
    }

    [Fact]
    public async Task APipeIsWrittenInPlace()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Named pipes are recognised on Linux.");
        using (var maker = Process.Start("mkfifo", [folder["pipe"]]))
            await maker.WaitForExitAsync(TestToken);

        AtomicFile.VerifyWritable(folder["pipe"], "trace");
        var reading = Task.Run(() =>
        {
            using var reader = new StreamReader(new FileStream(folder["pipe"], FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
            return reader.ReadToEnd();
        }, TestToken);
        AtomicFile.Write(folder["pipe"], stream => stream.Write("text"u8));

        Assert.Equal("text", await reading.WaitAsync(Patience, TestToken));
        Assert.True(FileTarget.IsSpecial(folder["pipe"]));
    }

    // Only asked, never written: a fault would replace the machine's own device.
    [Fact]
    public void DevicesAreRecognised()
    {
        SkipOnWindows();
        Assert.True(FileTarget.IsSpecial("/dev/null"));
        Assert.True(FileTarget.IsSpecial("/dev/stdout"));
    }

    [Theory]
    [InlineData("missing/file", "missing' does not exist")]
    [InlineData("", "names a folder")]
    [InlineData("new/", "names a folder")]
    public void AnUnusableTargetIsRefusedWithItsCause(string name, string cause) => Refused(folder[name], cause);

    [Fact]
    public void UnusableNamesAreRefused()
    {
        SkipOnWindows();
        File.CreateSymbolicLink(folder["loop"], "loop");
        Refused("", "needs a file name");
        Refused(folder[new string('n', 300)], "too long");
        Refused(folder["loop"], "form a loop");
    }

    [Fact]
    [UnsupportedOSPlatform("windows")]
    public void MissingPermissionIsRefused()
    {
        SkipOnWindows();
        Assert.SkipWhen(Environment.IsPrivilegedProcess && !OperatingSystem.IsLinux(), "The superuser may write anywhere.");
        using var ordinary = Environment.IsPrivilegedProcess ? new OrdinaryPermissions() : null;
        Directory.CreateDirectory(folder["closed"], UnixFileMode.UserRead | UnixFileMode.UserExecute);
        File.WriteAllText(folder["protected"], "old");
        File.SetUnixFileMode(folder["protected"], UnixFileMode.UserRead);

        Refused(folder["closed/file"], "no permission");
        Refused(folder["protected"], "no permission");
    }

    private static void SkipOnWindows() => Assert.SkipWhen(OperatingSystem.IsWindows(), "It needs a Unix file system.");

    private static void Refused(string path, string cause)
    {
        var error = Assert.Throws<InputException>(() => AtomicFile.VerifyWritable(path, "trace"));
        Assert.Equal("trace", error.Key);
        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }
}
