using System.IO.Compression;
using System.Text.Json.Nodes;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>What the page's script reads. Page/trace.js has the same shapes as types. Times are nanoseconds.</summary>
internal static class PageData
{
    public static JsonObject Of(IReadOnlyList<(TraceStudy Study, string Name)> studies, ReportTable? table)
    {
        var palette = new KindPalette(studies.Select(named => named.Study.Trace));
        return new JsonObject
        {
            ["colours"] = new JsonObject
            {
                ["kinds"] = Texts(KindPalette.All.Append(KindPalette.Other)),
                ["overhead"] = KindPalette.Overhead,
                ["idle"] = KindPalette.Idle,
                ["communication"] = KindPalette.Communication,
            },
            ["comparison"] = studies is [var first, var second] ? Findings.Compare(first.Study, second.Study) : null,
            ["table"] = table is null ? null : new JsonObject
            {
                ["title"] = table.Title,
                ["columns"] = Texts(table.Columns),
                ["rows"] = List(table.Rows, Texts),
                ["notes"] = Texts(table.Notes),
            },
            ["traces"] = List(studies, named => Describe(named.Study, named.Name, palette)),
        };
    }

    private static JsonObject Describe(TraceStudy study, string name, KindPalette palette)
    {
        var trace = study.Trace;
        return new JsonObject
        {
            ["name"] = name,
            ["title"] = study.Title,
            ["subdomains"] = trace.Tasks.Exists(task => task.HasTile) ? trace.Subdomains : 0,
            ["levels"] = 1 + trace.Tasks.Select(task => task.Level).DefaultIfEmpty().Max(),
            ["device"] = trace.Device is null ? -1 : trace.Workers,
            ["devices"] = trace.Devices,
            ["warnings"] = Texts(trace is { IsCutShort: true, Warnings: [] } ? ["A run did not finish."] : trace.Warnings),
            ["findings"] = Texts(Findings.Of(study)),
            ["start"] = study.Start,
            ["end"] = study.End,
            ["between"] = study.BetweenRuns,
            ["kinds"] = List(trace.Kinds, kind => new JsonObject { ["name"] = kind.Name, ["colour"] = palette[kind.Name] }),
            ["runs"] = List(trace.Runs, run => new JsonObject
            {
                ["name"] = run.Name,
                ["start"] = run.Start,
                ["end"] = run.End,
                ["first"] = run.FirstTask,
                ["tasks"] = run.TaskCount,
                ["complete"] = run.IsComplete,
            }),
            ["typical"] = study.Typical is { } typical ? trace.Runs.IndexOf(typical) : -1,
            ["warmUp"] = study.WarmUp is not null,
            ["whole"] = Describe(study.Whole),
            ["loop"] = study.Loop is null || study.Loop == study.Whole ? null : Describe(study.Loop),
            ["samples"] = List(trace.Samples.Where(sample => sample.Value > 0 && double.IsFinite(sample.Value)), sample => new JsonObject
            {
                ["series"] = sample.Series,
                ["iteration"] = sample.Iteration,
                ["value"] = sample.Value,
            }),
            ["images"] = List(trace.Images, image => Describe(image.Key, image.Value)),
            ["labels"] = Texts(trace.Tasks.Exists(task => task.Label is not null || task.Sender >= 0)
                ? trace.Tasks.Select(task => task.Label ?? (task.Sender < 0 ? "" : $"from subdomain {task.Sender} to {task.Subdomain}"))
                : []),
            ["unfinished"] = new JsonObject(trace.Unfinished.Select(task => KeyValuePair.Create<string, JsonNode?>(
                $"{task.Key}", task.Value.Error is { } error ? $"{task.Value.Name}: {error}" : task.Value.Name))),
            ["packed"] = Pack(study),
        };
    }

    private static JsonObject Describe(string name, TraceImage image) => new()
    {
        ["name"] = name,
        ["caption"] = image.Caption,
        ["columns"] = image.Columns,
        ["rows"] = image.Rows,
        ["extent"] = List(image.Extent.ToArray(), bound => double.IsFinite(bound) ? bound : 0),
        ["values"] = List(image.Values, value => float.IsFinite(value) ? value : null),
        ["subdomains"] = List(image.Subdomains, subdomain => subdomain),
    };

    private static JsonObject Describe(RunProfile profile) => new()
    {
        ["runs"] = profile.Runs.Count,
        ["elapsed"] = profile.Elapsed,
        ["split"] = Describe(profile.Split),
        ["workers"] = List(profile.Workers, Describe),
        ["kinds"] = List(profile.Kinds, Describe),
        ["levels"] = List(profile.Levels, Describe),
        ["shipping"] = profile.Shipping is null ? null : Describe(profile.Shipping),
        ["criticalPath"] = profile.CriticalPath,
        ["workerLoad"] = Describe(profile.WorkerLoad),
        ["subdomainLoad"] = Describe(profile.SubdomainLoad),
    };

    private static JsonObject Describe(LoadBalance load) => new()
    {
        ["byRank"] = List(load.ByRank, work => work),
        ["byOwner"] = List(load.ByOwner, work => work),
        ["runsAsBusiest"] = List(load.RunsAsBusiest, runs => runs),
    };

    private static JsonObject Describe(TimeSplit split) => new()
    {
        ["work"] = Math.Round(1e9 * split.Work),
        ["overhead"] = Math.Round(1e9 * split.Overhead),
        ["idle"] = Math.Round(1e9 * split.Idle),
        ["communication"] = Math.Round(1e9 * split.Communication),
    };

    private static JsonObject Describe(GroupCost cost) => new()
    {
        ["key"] = cost.Key,
        ["tasks"] = cost.Tasks,
        ["work"] = cost.Work,
        ["median"] = cost.Median,
        ["slow"] = cost.Slow,
        ["longest"] = cost.Longest,
        ["critical"] = cost.Critical,
        ["idle"] = Math.Round(cost.Idle),
    };

    /// <summary>The tasks, messages and lanes as small signed integers, compressed, in base 64.</summary>
    private static string Pack(TraceStudy study)
    {
        var trace = study.Trace;
        using var packed = new MemoryStream();
        using (var writer = new BinaryWriter(new BufferedStream(new GZipStream(packed, CompressionLevel.Optimal, leaveOpen: true))))
        {
            Put(trace.Tasks.Count, trace.Tasks.Sum(task => task.DependencyCount), trace.Messages.Count, study.Lanes.Length);
            foreach (var (index, task) in trace.Tasks.Index())
            {
                Put(task.Kind, task.Tile, task.Level, task.Subdomain, study.Chains.IsCritical(index) ? 1 : 0);
                Put(trace.Delays.GetValueOrDefault(index), task.DependencyCount);
                foreach (int dependency in trace.DependenciesOf(index))
                    Put(index - dependency);
            }

            foreach (var message in trace.Messages)
                Put(message.Sender, message.Receiver, message.Bytes);
            foreach (var lane in study.Lanes)
            {
                Put(lane.Count);
                long reached = 0;
                int[] last = [0, 0, 0];
                foreach (var (start, end, use, index) in lane)
                {
                    Put(start - reached, end - start, (int)use, index - last[(int)use]);
                    (reached, last[(int)use]) = (end, index);
                }
            }

            void Put(params ReadOnlySpan<long> numbers)
            {
                foreach (long number in numbers)
                    writer.Write7BitEncodedInt64((number << 1) ^ (number >> 63));
            }
        }

        return Convert.ToBase64String(packed.GetBuffer(), 0, (int)packed.Length);
    }

    private static JsonArray List<T>(IEnumerable<T> items, Func<T, JsonNode?> describe) => new([.. items.Select(describe)]);

    private static JsonArray Texts(IEnumerable<string> texts) => List(texts, text => text);
}
