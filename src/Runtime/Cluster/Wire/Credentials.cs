using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace TaskSolver.Runtime.Cluster;

/// <summary>What both ends of a connection prove before anything of the other's is parsed: a certificate, or a key on loopback.</summary>
internal sealed class Credentials
{
    private const int KeyBytes = 32, KeyTries = 100;

    private readonly Protection protection;
    private readonly byte[] key = [];
    private readonly SslStreamCertificateContext? certificate;

    public Credentials(ClusterOptions options)
    {
        if (options.Certificates is { } folder)
        {
            protection = Protection.Certificate;
            certificate = SslStreamCertificateContext.Create(ClusterCertificates.Read(folder), null, offline: true);
        }
        else if (!options.Insecure)
        {
            protection = Protection.Key;
            key = options.Secret ?? ReadUsersKey();
        }
    }

    private enum Protection : byte
    {
        None,
        Key,
        Certificate,
    }

    public bool NeedsLoopback => protection == Protection.Key;

    private static ReadOnlySpan<byte> Magic => "tasksolver\n"u8;

    public static byte[] NewKey() => RandomNumberGenerator.GetBytes(KeyBytes);

    /// <summary>Gives the stream to go on with.</summary>
    /// <exception cref="RefusalException">The other end is not one of ours.</exception>
    public Stream Prove(SocketStream socket, bool dialled)
    {
        byte[] own = [.. Magic, (byte)protection, .. NewKey()], theirs = new byte[own.Length];
        socket.Write(own);
        socket.ReadExactly(theirs, 0, Magic.Length);
        if (!theirs.AsSpan().StartsWith(Magic))
            throw new RefusalException("it is not a TaskSolver node");
        socket.ReadExactly(theirs.AsSpan(Magic.Length));
        if ((Protection)theirs[Magic.Length] is var other && other != protection)
            throw new RefusalException($"this node has {Describe(protection)}, and the other has {Describe(other)}");
        if (protection == Protection.Certificate)
            return Encrypt(socket, dialled);
        if (protection == Protection.None)
            return socket;

        socket.Write(Sign(dialled, theirs, own, socket.Local, socket.Remote));
        byte[] proof = new byte[HMACSHA256.HashSizeInBytes];
        socket.ReadExactly(proof);
        return CryptographicOperations.FixedTimeEquals(proof, Sign(!dialled, own, theirs, socket.Remote, socket.Local))
            ? socket
            : throw new RefusalException("the loopback keys differ, so the two belong to different users or runs");
    }

    private static string Describe(Protection protection) => protection switch
    {
        Protection.Certificate => "certificates",
        Protection.None => "the insecure setting",
        _ => "neither certificates nor the insecure setting",
    };

    /// <summary>Any user of a machine can reach its loopback ports, but only one can read this file.</summary>
    private static byte[] ReadUsersKey()
    {
        string data =
            Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify);
        string path = Path.Join(data, "tasksolver", "loopback.key");
        try
        {
            if (data == "")
                throw new IOException("there is no home folder.");
            CreateIfMissing(path);
            PrivateFile.Verify(path);

            // Another node may be writing it.
            for (int tries = 0; tries < KeyTries && new FileInfo(path).Length < KeyBytes; tries++)
                Thread.Sleep(20);
            return new FileInfo(path).Length == KeyBytes ? File.ReadAllBytes(path) : throw new IOException("it is damaged. Remove it.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"nodes without certificates need the key '{path}': {error.Message}", error);
        }
    }

    private static void CreateIfMissing(string path)
    {
        try
        {
            PrivateFile.Create(path, NewKey());
        }
        catch (IOException) when (File.Exists(path))
        {
            // An earlier run or another node has made it.
        }
    }

    // The role and the ports are signed too, so that a proof can be neither reflected nor passed on to another connection.
    private byte[] Sign(bool dialled, byte[] challenge, byte[] own, NodeAddress from, NodeAddress to) =>
        HMACSHA256.HashData(key, (byte[])[.. challenge, .. own, .. Encoding.ASCII.GetBytes($"{dialled} {from} {to}")]);

    private SslStream Encrypt(SocketStream socket, bool dialled)
    {
        // A stranger's certificate must not make this node fetch anything.
        var policy = new X509ChainPolicy
        {
            DisableCertificateDownloads = true,
            RevocationMode = X509RevocationMode.NoCheck,
            TrustMode = X509ChainTrustMode.CustomRootTrust,
        };
        var tls = new SslStream(socket, leaveInnerStreamOpen: false, (_, shown, _, _) =>
            shown is not null && shown.GetRawCertData().AsSpan().SequenceEqual(certificate!.TargetCertificate.RawData));
        try
        {
            if (dialled)
            {
                tls.AuthenticateAsClient(new SslClientAuthenticationOptions
                {
                    TargetHost = ClusterCertificates.Subject,
                    ClientCertificateContext = certificate,
                    CertificateChainPolicy = policy,
                    AllowTlsResume = false,
                });
            }
            else
            {
                tls.AuthenticateAsServer(new SslServerAuthenticationOptions
                {
                    ServerCertificateContext = certificate,
                    ClientCertificateRequired = true,
                    CertificateChainPolicy = policy,
                    AllowTlsResume = false,
                });
            }

            return tls;
        }
        catch (AuthenticationException)
        {
            tls.Dispose();
            throw new RefusalException("the two nodes do not have the same certificate");
        }
    }
}
