using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using TaskSolver.Runtime.Cluster;
using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime;

/// <summary>The certificate and key that every node of a cluster holds. A node trusts no other certificate.</summary>
public static class ClusterCertificates
{
    internal const string CertificateFile = "cluster.crt", KeyFile = "cluster.key", Subject = "tasksolver";

    private const string Option = "certificates";
    private const int MostBytes = 1 << 20;

    /// <summary>Writes <c>cluster.crt</c> and <c>cluster.key</c>, for their owner's eyes only. The folder is made if need be.</summary>
    /// <exception cref="InputException">The folder cannot be written, or already holds one of the files.</exception>
    public static void Create(string folder)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(folder);
        if (Array.Find([Path.Join(folder, KeyFile), Path.Join(folder, CertificateFile)], Path.Exists) is { } taken)
            throw new InputException($"'{taken}' exists. Remove it, or name another folder.");

        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var now = DateTimeOffset.UtcNow;
        using var certificate =
            new CertificateRequest($"CN={Subject}", key, HashAlgorithmName.SHA256).CreateSelfSigned(now.AddDays(-1), now.AddYears(20));
        try
        {
            PrivateFile.Create(Path.Join(folder, KeyFile), Encoding.ASCII.GetBytes($"{key.ExportPkcs8PrivateKeyPem()}\n"));
            PrivateFile.Create(Path.Join(folder, CertificateFile), Encoding.ASCII.GetBytes($"{certificate.ExportCertificatePem()}\n"));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"cannot write the certificates to '{folder}': {error.Message}", error);
        }
    }

    internal static X509Certificate2 Read(string folder)
    {
        string certificate = Path.Join(folder, CertificateFile), key = Path.Join(folder, KeyFile);
        if (Array.Find([certificate, key], path => !File.Exists(path)) is { } missing)
            throw new InputException($"'{missing}' does not exist.") { Key = Option, LacksCertificates = true };
        try
        {
            PrivateFile.Verify(key);
            var pair = X509Certificate2.CreateFromPem(Text(certificate), Text(key));

            // The TLS of Windows cannot use a key that was read from PEM.
            return OperatingSystem.IsWindows() ? X509CertificateLoader.LoadPkcs12(pair.Export(X509ContentType.Pkcs12), null) : pair;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(error.Message, error) { Key = Option };
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw new InputException($"'{certificate}' and '{key}' are not a certificate and its key, in PEM form.", error)
            {
                Key = Option,
            };
        }
    }

    private static string Text(string path) => InputFile.Read(path, () => InputFile.Text(InputFile.Bytes(path, MostBytes)), Option);
}
