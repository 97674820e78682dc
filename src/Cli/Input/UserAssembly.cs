using System.Collections.Concurrent;
using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;

namespace TaskSolver.Cli.Input;

/// <summary>A class in a user's own assembly, named as <c>My.dll</c> or <c>My.dll:TypeName</c>.</summary>
/// <param name="TypeName">Empty if none is named.</param>
internal sealed record UserAssembly(string Path, string TypeName)
{
    public const string Extension = ".dll";

    private static readonly ConcurrentDictionary<string, Assembly> Loaded = [];

    /// <summary>The assemblies that it needs, where they would lie beside it.</summary>
    public IEnumerable<string> Neighbours => Open().GetReferencedAssemblies().Select(Beside);

    /// <summary>Null if the text names no assembly.</summary>
    public static UserAssembly? Parse(string text)
    {
        int end = text.EndsWith(Extension, StringComparison.OrdinalIgnoreCase)
            ? text.Length - Extension.Length
            : text.LastIndexOf($"{Extension}:", StringComparison.OrdinalIgnoreCase);
        return end < 0 ? null : new(text[..(end += Extension.Length)], text[end..].TrimStart(':').Trim());
    }

    /// <summary>Says where an exception came out of a user's code; null if it did not.</summary>
    public static string? Blame(Exception error)
    {
        var entry = UserFrames(error).LastOrDefault()?.GetMethod();
        return entry?.DeclaringType is { } owner
            ? $"the {(owner.IsAssignableTo(typeof(IScheduler)) ? "scheduler" : "assembly")} failed in {owner.Name}.{entry.Name} "
                + $"({error.GetType().Name}): {error.Message}{SourceLine(error)}"
            : null;
    }

    /// <summary>The end of a message: the innermost line of a user's code that an exception passed, or nothing.</summary>
    public static string SourceLine(Exception error) =>
        UserFrames(error).FirstOrDefault(frame => frame.GetFileName() is not null) is { } frame
            ? $" ({System.IO.Path.GetFileName(frame.GetFileName())}, line {frame.GetFileLineNumber()})"
            : "";

    /// <summary>Calls a constructor of a user's class.</summary>
    public static T Construct<T>(ConstructorInfo constructor, object[] arguments, string? key)
    {
        try
        {
            return (T)constructor.Invoke(arguments);
        }
        catch (TargetInvocationException error)
        {
            string reason = error.GetBaseException().Message;
            throw new InputException($"the constructor of {constructor.DeclaringType!.FullName} failed: {reason}") { Key = key };
        }
    }

    /// <summary>The class that was named, or the only one that is a <typeparamref name="T"/>.</summary>
    /// <param name="noun">What messages call such a class, which is also the option that they blame.</param>
    public Type Find<T>(string noun)
    {
        var types = Array.FindAll(Types(noun), type =>
            type is { IsAbstract: false, ContainsGenericParameters: false } && type.IsAssignableTo(typeof(T)));
        string all = string.Join(", ", types.Select(type => type.FullName)), verb = typeof(T).IsInterface ? "implements" : "derives from";
        return Array.FindAll(types, type => TypeName == "" || TypeName == type.FullName || TypeName == type.Name) switch
        {
            [var only] => only,
            _ when types.Length == 0 => throw Refusals.Refusal(noun, $"'{Path}' has no public class that {verb} {typeof(T).FullName}."),
            [] => throw Refusals.Refusal(noun, $"'{Path}' has no {noun} '{TypeName}'. It has {all}."),
            var named =>
                throw Refusals.Refusal(noun, $"'{Path}' has several {noun}s: {all}. Choose one, as in '{Path}:{named[0].FullName}'."),
        };
    }

    public override string ToString() => TypeName == "" ? Path : $"{Path}:{TypeName}";

    private static IEnumerable<StackFrame> UserFrames(Exception error) => Loaded.IsEmpty
        ? []
        : new StackTrace(error, fNeedFileInfo: true).GetFrames()
            .Where(frame => frame.GetMethod()?.DeclaringType is { } type && Loaded.Values.Contains(type.Assembly));

    private Type[] Types(string key)
    {
        Refusals.Require(File.Exists(Path), key, $"there is no file '{Path}'.");
        try
        {
            // Opening a named pipe would wait for ever. Like an empty file, it has no length.
            return File.ResolveLinkTarget(Path, returnFinalTarget: true) is null && new FileInfo(Path).Length == 0
                ? throw new BadImageFormatException()
                : Open().GetExportedTypes();
        }
        catch (BadImageFormatException)
        {
            throw Refusals.Refusal(key, $"'{Path}' is not a .NET assembly that this machine can run.");
        }
        catch (Exception error) when (error is IOException or TypeLoadException or UnauthorizedAccessException)
        {
            throw Refusals.Refusal(key, $"'{Path}' could not be loaded: {error.Message.Trim()}");
        }
    }

    // A context for each file lets two builds of one assembly be compared. The tool's own assemblies are found first, so
    // their types are the same on both sides, even if copies of them lie beside the file.
    private Assembly Open() => Loaded.GetOrAdd(System.IO.Path.GetFullPath(Path), path =>
    {
        var context = new AssemblyLoadContext(path);
        context.Resolving += (_, name) =>
            File.Exists(Beside(name)) ? context.LoadFromAssemblyPath(System.IO.Path.GetFullPath(Beside(name))) : null;
        return context.LoadFromAssemblyPath(path);
    });

    private string Beside(AssemblyName name) => System.IO.Path.Join(System.IO.Path.GetDirectoryName(Path), name.Name + Extension);
}
