using System.Globalization;

namespace TaskSolver.Runtime;

/// <summary>Where one signal goes.</summary>
internal sealed record OtlpTarget(Uri Address, OtlpProtocol Protocol, string? Headers, int TimeoutMilliseconds)
{
    /// <summary>Without any password or query.</summary>
    public override string ToString() => $"{Address.Scheme}://{Address.Authority} over {(Protocol == OtlpProtocol.Grpc ? "gRPC" : "HTTP")}";
}

/// <summary>What the options and the variables ask for. A signal without a target is not sent.</summary>
/// <remarks>The SDK would read most variables itself, but it has a default address, and must not be loaded just to find out.</remarks>
internal sealed record OtlpPlan(OtlpTarget? Spans, OtlpTarget? Metrics, OtlpDetail Detail)
{
    private const string Prefix = "OTEL_EXPORTER_OTLP_";
    private const int GrpcPort = 4317;

    // The standard's ten seconds are a long wait at the end of a short solve.
    private const int DefaultTimeoutMilliseconds = 3000;

    /// <summary>Null if nothing is to be sent.</summary>
    /// <exception cref="InputException">An option or a variable is not valid.</exception>
    public static OtlpPlan? Of(OtlpOptions options)
    {
        if (Says(options, "OTEL_SDK_DISABLED", "true"))
            return null;
        var plan = new OtlpPlan(TargetOf(options, "traces"), TargetOf(options, "metrics"), options.Detail);
        return plan is { Spans: null, Metrics: null } ? null : plan;
    }

    public static OtlpPlan Require(OtlpOptions? options) => Of(options ?? new OtlpOptions()) ?? throw new InputException(
        $"nothing can be sent: no OTLP endpoint is given, here or in {Prefix}ENDPOINT, or an OTEL_ variable turns sending off.");

    /// <summary>An address with no scheme is taken as http. A colon with no port is a slip, such as an unset variable.</summary>
    public static Uri ParseEndpoint(string text) =>
        Uri.TryCreate(text.Contains("://", StringComparison.Ordinal) ? text : $"http://{text}", UriKind.Absolute, out var address)
        && address is { Scheme: "http" or "https", Host.Length: > 0, Port: > 0 } && !text.All(char.IsAsciiDigit) && !text.EndsWith(':')
            ? address
            : throw new InputException($"'{text}' is not an address such as http://localhost:4318.");

    private static bool Says(OtlpOptions options, string name, string value) =>
        value.Equals(options.Variable(name)?.Trim(), StringComparison.OrdinalIgnoreCase);

    private static OtlpTarget? TargetOf(OtlpOptions options, string signal)
    {
        string upper = signal.ToUpperInvariant();
        if (Says(options, $"OTEL_{upper}_EXPORTER", "none"))
            return null;
        if ((options.Endpoint is { } given ? ParseEndpoint(given.Trim()) : Read("ENDPOINT", ParseEndpoint)) is not { } address)
            return null;
        var protocol = options.Protocol ?? Read("PROTOCOL", ParseProtocol)
            ?? (address.Port == GrpcPort ? OtlpProtocol.Grpc : OtlpProtocol.Http);

        // The variable of one signal gives the whole address. Any other is a base, though users often add the path of the spans.
        if (protocol == OtlpProtocol.Http && (options.Endpoint is not null || !IsSet($"{Prefix}{upper}_ENDPOINT")))
        {
            string path = address.AbsolutePath.TrimEnd('/');
            path = path.EndsWith("/v1/traces", StringComparison.Ordinal) ? path[..^"/v1/traces".Length] : path;
            address = new UriBuilder(address) { Path = $"{path}/v1/{signal}" }.Uri;
        }

        return new OtlpTarget(address, protocol,
            Read("HEADERS", VerifyHeaders), Read("TIMEOUT", ParseTimeout) ?? DefaultTimeoutMilliseconds);

        bool IsSet(string name) => !string.IsNullOrWhiteSpace(options.Variable(name));

        T? Read<T>(string setting, Func<string, T> parse)
        {
            string? name = Array.Find([$"{Prefix}{upper}_{setting}", Prefix + setting], IsSet);
            try
            {
                return name is null ? default : parse(options.Variable(name)!.Trim());
            }
            catch (InputException error)
            {
                throw new InputException($"{name}: {error.Message}", error);
            }
        }
    }

    private static OtlpProtocol? ParseProtocol(string text) => text.ToLowerInvariant() switch
    {
        "grpc" => OtlpProtocol.Grpc,
        "http/protobuf" => OtlpProtocol.Http,
        _ => throw new InputException($"the protocol must be grpc or http/protobuf, not '{text}'."),
    };

    private static int? ParseTimeout(string text) => int.TryParse(text, CultureInfo.InvariantCulture, out int time) && time > 0
        ? time
        : throw new InputException($"'{text}' is not a positive number of milliseconds.");

    // The message leaves the text out, since headers hold secrets.
    private static string VerifyHeaders(string text)
    {
        var names = new HashSet<string>();
        return text.Split(',').All(header => header.Split('=', StringSplitOptions.TrimEntries) is [not "" and var name, _, ..]
            && names.Add(name))
            ? text
            : throw new InputException("expected NAME=VALUE, with commas between several and no name twice.");
    }
}
