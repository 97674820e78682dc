using System.ComponentModel;
using System.Diagnostics;

namespace TaskSolver.Tests.Cli;

/// <summary>Another program, which is ended with the test if it is still running.</summary>
internal sealed class ChildProcess : IDisposable
{
    /// <summary>Only there so that a hang fails its test and not the whole run.</summary>
    public static readonly TimeSpan Deadline = TimeSpan.FromMinutes(3);

    private readonly Process process;
    private readonly Task<string> output;
    private readonly Task<string> error;

    public ChildProcess(string program, params string[] arguments)
    {
        process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        output = process.StandardOutput.ReadToEndAsync();
        error = process.StandardError.ReadToEndAsync();
    }

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    /// <summary>The path of an executable that is built with the tests.</summary>
    public static string Built(string name) => Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? $"{name}.exe" : name);

    public static Outcome Run(string program, params string[] arguments)
    {
        using var child = new ChildProcess(program, arguments);
        return child.Finish();
    }

    public static bool Succeeds(string program, params string[] arguments)
    {
        try
        {
            return Run(program, arguments).Status == 0;
        }
        catch (Win32Exception)
        {
            return false;
        }
    }

    /// <summary>Skips the test if an outside program is missing. In continuous integration a skip would go unseen, so it fails.</summary>
    public static void Require(bool present, string what)
    {
        if (string.Equals(Environment.GetEnvironmentVariable("CI"), "true", StringComparison.OrdinalIgnoreCase))
            Assert.True(present, $"This test needs {what}, and CI=true forbids skipping it.");
        Assert.SkipUnless(present, $"This test needs {what}.");
    }

    public Outcome Finish()
    {
        Assert.True(process.WaitForExit(Deadline), "The program hangs.");
        return new Outcome(process.ExitCode, output.Result, error.Result);
    }

    public void Dispose()
    {
        process.Kill();
        process.Dispose();
    }
}
