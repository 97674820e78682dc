using System.Reflection;
using System.Text.RegularExpressions;

namespace TaskSolver.Tests.Manual;

/// <summary>The manual is the record of the promised names, so a name cannot go without a change to it.</summary>
public class ManualNamesTests
{
    private const BindingFlags Every =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static | BindingFlags.FlattenHierarchy;

    /// <summary>Those of .NET, Linux and Gmsh.</summary>
    private static readonly string[] Foreign =
    [
        "System.Math", "AggressiveOptimization", "Activity.Current", "TryPop", "OperationCanceledException", "FusedMultiplyAdd",
        "Timeout.InfiniteTimeSpan", "MemAvailable", "Mesh.SaveAll", "BooleanFragments", "ConfigureAwait", "SendAsync",
        "AddMeter",
    ];

    [Fact]
    public void EveryNameInTheManualExists()
    {
        string[] assemblies = ["TaskSolver.Runtime", "TaskSolver.Tasks", "TaskSolver.Solvers", "tasksolver", "TaskSolver.Tests"];
        var types = assemblies.SelectMany(name => Assembly.Load(name).GetTypes()).ToLookup(type => type.Name.Split('`')[0]);
        var members = types.SelectMany(same => same).SelectMany(type => type.GetMembers(Every)).Select(member => member.Name).ToHashSet();

        // In code quotes: Type.Member, or a name of several capitalised words.
        var names = Pages.Written
            .SelectMany(page =>
                Regex.Matches(File.ReadAllText(page), @"(?<=`)([A-Z]\w*[a-z](\.[A-Z]\w*[a-z])+|I?([A-Z][a-z]+){2,})(?=[`(<])"))
            .Select(match => match.Value).Distinct().ToList();

        Assert.Contains("TaskRuntime.Links", names);
        Assert.All(names.Except(Foreign), name => Assert.True(Exists(name.Split('.')), $"{name} does not exist."));

        bool Exists(string[] parts) => parts switch
        {
            ["TaskSolver", ..] => true,
            [var type, var member, ..] when types.Contains(type) => types[type].Any(own => own.GetMember(member, Every).Length > 0),
            _ => Array.TrueForAll(parts, part => types.Contains(part) || types.Contains($"{part}Attribute") || members.Contains(part)),
        };
    }
}
