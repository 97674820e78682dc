using System.Collections.Concurrent;

namespace TaskSolver.Runtime.Cluster;

/// <summary>The latency and the bandwidth between the first process and the last, from parcels that go there and back.</summary>
/// <param name="Latency">Half the median round trip of a parcel of 8 bytes, in seconds.</param>
/// <param name="Bandwidth">Bytes a second, from half the median round trip of a large parcel, less the latency.</param>
internal sealed record LinkBenchmark(double Latency, double Bandwidth)
{
    private const int LeastTrips = 5, PollMilliseconds = 100;
    private const long Again = 0, Enough = 1;

    /// <summary>Every process calls it, and the first gets the result.</summary>
    /// <param name="time">How long to measure each of the two sizes. A warm-up of the same length comes first.</param>
    public static LinkBenchmark? Run(ILink link, int bytes, TimeSpan time, CancellationToken cancellation)
    {
        var arrivals = new Arrivals(cancellation);
        link.Listen(arrivals);
        int last = link.Processes - 1;
        if (link.Rank == last)
        {
            for (var (tag, parcel) = arrivals.Take(); tag == Again; (tag, parcel) = arrivals.Take())
                link.Send(0, Again, parcel);
        }

        if (link.Rank != 0)
            return null;
        _ = (OneWay(sizeof(double)), OneWay(bytes));
        var (latency, large) = (OneWay(sizeof(double)), OneWay(bytes));
        link.Send(last, Enough, new Parcel(0));
        return new LinkBenchmark(latency, bytes / (large > 2 * latency ? large - latency : large));

        double OneWay(int length)
        {
            var trips = new List<double>();
            byte[] sent = new byte[length];
            new Random(length).NextBytes(sent);
            var parcel = Parcel.Of(sent);
            for (long begin = Stopwatch.GetTimestamp(); trips.Count < LeastTrips || Stopwatch.GetElapsedTime(begin) < time;)
            {
                long start = Stopwatch.GetTimestamp();
                link.Send(last, Again, parcel);
                parcel = arrivals.Take().Parcel;
                trips.Add(Stopwatch.GetElapsedTime(start).TotalSeconds);
            }

            using (parcel)
            {
                if (!parcel.Bytes.AsSpan().SequenceEqual(sent))
                    throw new IOException($"a message came back changed from {link.NameOf(last)}.");
            }

            trips.Sort();
            return trips[trips.Count / 2] / 2;
        }
    }

    private sealed class Arrivals(CancellationToken cancellation) : ILinkListener
    {
        private readonly BlockingCollection<(long Tag, Parcel Parcel)> queue = [];
        private volatile Exception? cause;

        public void Arrived(int rank, long tag, Parcel parcel) => queue.Add((tag, parcel));

        public void Broken(Exception cause) => this.cause = cause;

        public (long Tag, Parcel Parcel) Take()
        {
            while (cause is null)
            {
                if (queue.TryTake(out var arrival, PollMilliseconds, cancellation))
                    return arrival;
            }

            throw cause;
        }
    }
}
