using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;

namespace TaskSolver.Runtime.Cluster;

/// <summary>A host name or an IP address, with a port.</summary>
internal sealed partial record NodeAddress(string Host, int Port)
{
    public const int DefaultPort = 27460;

    /// <summary>Null for a name that has to be resolved.</summary>
    public IPAddress? Ip => Host.Equals("localhost", StringComparison.OrdinalIgnoreCase) ? IPAddress.Loopback
        : IPAddress.TryParse(Host, out var ip) ? ip
        : null;

    public bool IsLoopback => Ip is { } ip && IPAddress.IsLoopback(ip);

    public static NodeAddress OfFirst(ClusterOptions options) => Parse(options.First, DefaultPort, "first");

    public static NodeAddress? ToListenOn(ClusterOptions options)
    {
        if (options.Listen is null)
            return null;
        var address = Parse(options.Listen, options.Rank == 0 ? OfFirst(options).Port : 0, "listen");
        return address.Ip is null ? throw new InputException($"'{address.Host}' is not an IP address.") { Key = "listen" } : address;
    }

    public static NodeAddress Of(EndPoint? end)
    {
        var point = (IPEndPoint)end!;
        var ip = point.Address.IsIPv4MappedToIPv6 ? point.Address.MapToIPv4() : point.Address;
        return new NodeAddress(ip.AddressFamily == AddressFamily.InterNetworkV6 ? $"[{ip}]" : $"{ip}", point.Port);
    }

    public static NodeAddress Parse(string text, int defaultPort, string key)
    {
        text = text.Trim();
        var match = Form().Match(text.Count(':') > 1 && !text.Contains('[') ? $"[{text}]" : text);
        int port = match.Groups["port"].Success ? int.Parse(match.Groups["port"].Value, CultureInfo.InvariantCulture) : defaultPort;
        var address = new NodeAddress(match.Groups["host"].Value, port);
        return match.Success && port <= IPEndPoint.MaxPort && (address.Host[0] != '[' || address.Ip is not null)
            ? address
            : throw new InputException($"'{text}' is not HOST or HOST:PORT, with a port of at most {IPEndPoint.MaxPort}.") { Key = key };
    }

    public override string ToString() => $"{Host}:{Port}";

    // Digits alone are a port without its host, which would otherwise pass for an IPv4 address.
    [GeneratedRegex(@"^(?![0-9]+(:|\z))(?<host>[A-Za-z0-9._-]{1,253}|\[[0-9A-Fa-f:.]+\])(:(?<port>[0-9]{1,5}))?\z")]
    private static partial Regex Form();
}
