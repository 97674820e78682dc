using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Where one signal goes.</summary>
/// <param name="TimeoutMilliseconds">Null for the default, and 0 for no limit.</param>
internal sealed record OtlpTarget(Uri Address, OtlpProtocol Protocol, string? Headers, int? TimeoutMilliseconds)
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

    /// <summary>What a user should be told of an exporter that is asked for and does not exist here.</summary>
    public string? Warning { get; private init; }

    /// <summary>The least time between two reports of a runtime's metrics.</summary>
    public TimeSpan MetricsInterval { get; init; } = TimeSpan.FromSeconds(8);

    /// <summary>Null if nothing is to be sent.</summary>
    /// <exception cref="InputException">An option or a variable is not valid.</exception>
    public static OtlpPlan? Of(OtlpOptions options)
    {
        if (Says(options, "OTEL_SDK_DISABLED", "true"))
            return null;
        var plan = new OtlpPlan(TargetOf(options, "traces"), TargetOf(options, "metrics"), options.Detail);
        return plan is { Spans: null, Metrics: null } ? null
            : plan with { Warning = WarningOf(options, "TRACES") ?? WarningOf(options, "METRICS") };
    }

    public static OtlpPlan Require(OtlpOptions? options) => Of(options ?? new OtlpOptions()) ?? throw new InputException(
        $"nothing can be sent: no OTLP endpoint is given, here or in {Prefix}ENDPOINT, or an OTEL_ variable turns sending off.");

    /// <summary>Parses an address. A colon with no port is refused, since it comes from a mistake such as an unset variable.</summary>
    /// <param name="scheme">For an address that has none.</param>
    public static Uri ParseEndpoint(string text, string scheme = "http") =>
        Uri.TryCreate(text.Contains("://", StringComparison.Ordinal) ? text : $"{scheme}://{text}", UriKind.Absolute, out var address)
        && address is { Scheme: "http" or "https", Host.Length: > 0, Port: > 0 } && !text.All(char.IsAsciiDigit) && !text.EndsWith(':')
            ? address
            : throw new InputException($"'{text}' is not an address such as http://localhost:4318.");

    private static bool Says(OtlpOptions options, string name, string value) =>
        value.Equals(options.Variable(name)?.Trim(), StringComparison.OrdinalIgnoreCase);

    private static string[] ExportersOf(OtlpOptions options, string signal) => options.Variable($"OTEL_{signal}_EXPORTER")
        ?.ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) is [_, ..] names
        ? names
        : ["otlp"];

    private static string? WarningOf(OtlpOptions options, string signal) =>
        ExportersOf(options, signal).Except(["otlp", "none"]).FirstOrDefault() is not { } other ? null
            : $"OTEL_{signal}_EXPORTER names {InputFile.Quote(other)}, which gets nothing: the only exporter here is 'otlp'.";

    private static OtlpTarget? TargetOf(OtlpOptions options, string signal)
    {
        string upper = signal.ToUpperInvariant();
        string[] exporters = ExportersOf(options, upper);
        if (!exporters.Contains("otlp") || exporters.Contains("none") || Endpoint("http") is not { Port: var port })
            return null;
        var protocol = options.Protocol ?? Read("PROTOCOL", ParseProtocol) ?? (port == GrpcPort ? OtlpProtocol.Grpc : OtlpProtocol.Http);

        // The standard gives gRPC without a scheme TLS by default. Over HTTP it requires a scheme, so that case is ours to decide.
        bool? isInsecure = Read<bool?>("INSECURE", text => text.Equals("true", StringComparison.OrdinalIgnoreCase));
        var address = Endpoint(isInsecure ?? protocol != OtlpProtocol.Grpc ? "http" : "https")!;

        // The variable of one signal gives the whole address. Any other is a base, though users often add the path of the spans.
        if (protocol != OtlpProtocol.Grpc && (options.Endpoint is not null || !IsSet($"{Prefix}{upper}_ENDPOINT")))
        {
            string path = address.AbsolutePath.TrimEnd('/');
            path = path.EndsWith("/v1/traces", StringComparison.Ordinal) ? path[..^"/v1/traces".Length] : path;
            address = new UriBuilder(address) { Path = $"{path}/v1/{signal}" }.Uri;
        }

        return new OtlpTarget(address, protocol, Read("HEADERS", VerifyHeaders), Read("TIMEOUT", ParseTimeout));

        Uri? Endpoint(string scheme) =>
            options.Endpoint is { } given ? ParseEndpoint(given.Trim(), scheme) : Read("ENDPOINT", text => ParseEndpoint(text, scheme));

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
        "http/json" => OtlpProtocol.HttpJson,
        _ => throw new InputException($"the protocol must be grpc, http/protobuf or http/json, not '{text}'."),
    };

    private static int? ParseTimeout(string text) => int.TryParse(text, CultureInfo.InvariantCulture, out int time) && time >= 0
        ? time
        : throw new InputException($"'{text}' is not a number of milliseconds, or 0 for no limit.");

    // The message leaves the text out, since headers hold secrets.
    private static string VerifyHeaders(string text)
    {
        var names = new HashSet<string> { "User-Agent" };
        using var request = new HttpRequestMessage();
        return text.Split(',').All(IsValid) ? text : throw new InputException(
            "expected HTTP headers as NAME=VALUE, with commas between several, no name twice and no User-Agent, which the SDK sets.");

        bool IsValid(string header) =>
            header.Split('=', 2, StringSplitOptions.TrimEntries).Select(Uri.UnescapeDataString).ToArray() is [var name, var value]
            && names.Add(name) && !value.Any(char.IsControl) && request.Headers.TryAddWithoutValidation(name, value);
    }
}
