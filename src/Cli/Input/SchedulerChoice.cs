using System.Collections.Concurrent;
using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;
using TaskSolver.Runtime;

namespace TaskSolver.Cli;

/// <summary>Reads a scheduler's name: a built-in one, <c>My.dll</c> or <c>My.dll:TypeName</c>.</summary>
internal static class SchedulerChoice
{
    private const string Extension = ".dll";

    private static readonly ConcurrentDictionary<string, Assembly> Assemblies = [];

    /// <summary>The forms as the help shows them.</summary>
    public static string Placeholder => $"NAME|FILE{Extension}[:TYPE]";

    /// <summary>Gives a maker of new schedulers, which takes the seed.</summary>
    public static Func<int, IScheduler> Parse(string text) => Parse(text, path => path);

    /// <summary>As <see cref="Parse(string)"/>, with a path from a case file taken relative to that file.</summary>
    public static Func<int, IScheduler> Read(Value value) => Parse(value.Text(), path => value.WithText(path).FilePath(), value.OnPath);

    /// <summary>Says where an exception came out of a loaded scheduler; null if it did not.</summary>
    public static string? Blame(Exception error) => new StackTrace(error).GetFrames().Select(frame => frame.GetMethod())
        .LastOrDefault(method => method?.DeclaringType is { } type && Assemblies.Values.Contains(type.Assembly)) is { } entry
        ? $"the scheduler failed in {entry.DeclaringType!.Name}.{entry.Name} ({error.GetType().Name}): {error.Message}"
        : null;

    private static Func<int, IScheduler> Parse(string text, Func<string, string> locate, Action<string>? onPath = null)
    {
        int end = text.EndsWith(Extension, StringComparison.OrdinalIgnoreCase)
            ? text.Length - Extension.Length
            : text.LastIndexOf($"{Extension}:", StringComparison.OrdinalIgnoreCase);
        if (end < 0 && text.AsSpan().ContainsAny("./\\"))
            throw Refusal($"'{text}' is neither a scheduler's name nor a {Extension} file. Build the project and name its assembly.");
        if (end < 0)
        {
            string name = Schedulers.Create(text).Name;
            return seed => Schedulers.Create(name, seed);
        }

        end += Extension.Length;
        string path = locate(text[..end]);
        var type = Choose(SchedulersIn(path), text[end..].TrimStart(':').Trim(), path);

        // The assemblies beside it that it needs are inputs too.
        foreach (var needed in type.Assembly.GetReferencedAssemblies())
            onPath?.Invoke(Path.Join(Path.GetDirectoryName(path), needed.Name + Extension));
        return MakerOf(type);
    }

    private static Type[] SchedulersIn(string path)
    {
        if (!File.Exists(path))
            throw Refusal($"there is no file '{path}'.");
        try
        {
            // Opening a named pipe would wait for ever. Like an empty file, it has no length.
            if (File.ResolveLinkTarget(path, returnFinalTarget: true) is null && new FileInfo(path).Length == 0)
                throw new BadImageFormatException();
            return [.. Assemblies.GetOrAdd(Path.GetFullPath(path), Load).GetExportedTypes()
                .Where(type => type is { IsAbstract: false, ContainsGenericParameters: false } && type.IsAssignableTo(typeof(IScheduler)))];
        }
        catch (BadImageFormatException)
        {
            throw Refusal($"'{path}' is not a .NET assembly that this machine can run.");
        }
        catch (Exception error) when (error is IOException or TypeLoadException or UnauthorizedAccessException)
        {
            throw Refusal($"'{path}' could not be loaded: {error.Message.Trim()}");
        }
    }

    // A context for each file lets two builds of one assembly be compared. The tool's own assemblies are found first, so
    // IScheduler is the same type on both sides, even if a copy of the runtime lies beside the file.
    private static Assembly Load(string path)
    {
        var context = new AssemblyLoadContext(path);
        context.Resolving += (_, name) =>
            Path.Combine(Path.GetDirectoryName(path)!, name.Name + Extension) is var beside && File.Exists(beside)
                ? context.LoadFromAssemblyPath(beside)
                : null;
        return context.LoadFromAssemblyPath(path);
    }

    private static Type Choose(Type[] types, string name, string path)
    {
        if (types.Length == 0)
            throw Refusal($"'{path}' has no public class that implements {typeof(IScheduler).FullName}.");
        var named = Array.FindAll(types, type => name == "" || name == type.FullName || name == type.Name);
        string all = string.Join(", ", types.Select(type => type.FullName));
        return named switch
        {
            [var only] => only,
            [] => throw Refusal($"'{path}' has no scheduler '{name}'. It has {all}."),
            _ => throw Refusal($"'{path}' has several schedulers: {all}. Choose one, as in '{path}:{named[0].FullName}'."),
        };
    }

    private static Func<int, IScheduler> MakerOf(Type type)
    {
        var seeded = type.GetConstructors().FirstOrDefault(constructor =>
            constructor.GetParameters() is [{ Name: "seed" } only] && only.ParameterType == typeof(int));
        var chosen = seeded ?? type.GetConstructor([])
            ?? throw Refusal($"{type.FullName} needs a public constructor that takes nothing, or only 'int seed'.");
        return seed =>
        {
            try
            {
                return (IScheduler)chosen.Invoke(seeded is null ? [] : [seed]);
            }
            catch (TargetInvocationException error)
            {
                throw Refusal($"the constructor of {type.FullName} failed: {error.GetBaseException().Message}");
            }
        };
    }

    private static InputException Refusal(string message) => new(message) { Key = "scheduler" };
}
