using System.Diagnostics;

namespace TaskSolver.Runtime;

/// <summary>Makes requests one at a time, and keeps a collector that is unwell from taking up more than a little time.</summary>
internal sealed class Courier(CancellationToken giveUp)
{
    private const int RestFactor = 20;

    private readonly Dictionary<string, long> restsUntil = [];

    // The time of the requests that have failed since the last success or rest.
    private readonly Dictionary<string, long> wasted = [];

    /// <summary>Whether the request was made and succeeded.</summary>
    public bool Try(OtlpTarget target, Func<bool> request)
    {
        long start = Stopwatch.GetTimestamp();
        if (giveUp.IsCancellationRequested || start < restsUntil.GetValueOrDefault(target.Address.Authority))
            return false;
        try
        {
            // The SDK's timeout does not cover every phase of every protocol, and it takes no cancellation.
            var attempt = Task.Run(request, CancellationToken.None);
            if (attempt.Wait((int)Math.Min(int.MaxValue, target.TimeoutMilliseconds + 1000L), giveUp) && attempt.Result)
            {
                wasted.Remove(target.Address.Authority);
                return true;
            }

            if (!attempt.IsCompleted)
                return FailUntil(target, long.MaxValue);
        }
        catch (Exception error) when (error is OperationCanceledException or AggregateException)
        {
            return false;
        }

        // One prompt refusal may be over by the next request, but thousands of them would hold the run up.
        long end = Stopwatch.GetTimestamp(), spent = wasted.GetValueOrDefault(target.Address.Authority) + end - start;
        bool rests = Stopwatch.GetElapsedTime(0, spent).TotalMilliseconds > target.TimeoutMilliseconds / 4.0;
        wasted[target.Address.Authority] = rests ? 0 : spent;
        return FailUntil(target, rests ? end + (RestFactor * spent) : 0);
    }

    private bool FailUntil(OtlpTarget target, long timestamp)
    {
        restsUntil[target.Address.Authority] = timestamp;
        return false;
    }
}
