namespace TaskSolver.Runtime;

/// <summary>How many of the tasks get a span. Every run gets one, and metrics count every task.</summary>
public enum OtlpDetail
{
    /// <summary>The first 20,000 tasks of each graph, over all its runs.</summary>
    Sample,

    /// <summary>None.</summary>
    Runs,

    /// <summary>All.</summary>
    Tasks,
}

/// <summary>How spans and metrics travel to a collector.</summary>
public enum OtlpProtocol
{
    /// <summary>Protocol Buffers over HTTP.</summary>
    Http,

    /// <summary>gRPC.</summary>
    Grpc,

    /// <summary>JSON over HTTP.</summary>
    HttpJson,
}

/// <summary>Where to send spans and metrics. What is not set here comes from the standard <c>OTEL_*</c> variables.</summary>
public sealed record OtlpOptions
{
    /// <summary>The collector, such as <c>http://localhost:4318</c>. There is no default address.</summary>
    /// <remarks>Without a scheme, gRPC uses TLS unless <c>OTEL_EXPORTER_OTLP_INSECURE</c> is true.</remarks>
    public string? Endpoint { get; init; }

    /// <summary>If no variable says, port 4317 means gRPC and any other HTTP.</summary>
    public OtlpProtocol? Protocol { get; init; }

    /// <summary>Which tasks get a span.</summary>
    public OtlpDetail Detail { get; init; }

    /// <summary>Looks up the variables that say where and how to send.</summary>
    internal Func<string, string?> Variable { get; init; } = Environment.GetEnvironmentVariable;
}
