using System.Diagnostics;

namespace TaskSolver.Runtime;

/// <summary>Makes requests one at a time, and keeps a collector that does not answer from taking up more than a little time.</summary>
internal sealed class Courier(CancellationToken giveUp)
{
    private const int RestFactor = 20;

    private readonly Dictionary<string, long> restsUntil = [];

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
                return true;
            if (!attempt.IsCompleted)
                return FailUntil(target, long.MaxValue);
        }
        catch (Exception error) when (error is OperationCanceledException or AggregateException)
        {
            return false;
        }

        // A prompt refusal costs nothing, and may be over by the next request.
        long end = Stopwatch.GetTimestamp();
        bool wasSlow = Stopwatch.GetElapsedTime(start, end).TotalMilliseconds > target.TimeoutMilliseconds / 4.0;
        return FailUntil(target, wasSlow ? end + (RestFactor * (end - start)) : 0);
    }

    private bool FailUntil(OtlpTarget target, long timestamp)
    {
        restsUntil[target.Address.Authority] = timestamp;
        return false;
    }
}
