using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using CbctGrid.Core;
using Orleans.Connections.Security;

namespace CbctGrid.Grid.Hosting;

/// <summary>
/// Mutual TLS between silos. Both ends must show a certificate from the cluster's own authority. Host names are not checked,
/// because silos come and go under addresses that no certificate can know.
/// </summary>
internal static class SiloTls
{
    /// <summary>The files are PEM.</summary>
    public static ISiloBuilder UseMutualTls(this ISiloBuilder silo, string certificatePath, string keyPath, string authorityPath)
    {
        var (own, authorities) = Load(certificatePath, keyPath, authorityPath);
        if (!IsIssuedBy(authorities, own))
            throw new InputException(
                $"{certificatePath} has expired, or was not issued by {authorityPath}. Other silos would refuse it."
            );
        return silo.UseTls(tls =>
        {
            tls.LocalCertificate = own;
            (tls.RemoteCertificateMode, tls.ClientCertificateMode) = (
                RemoteCertificateMode.RequireCertificate,
                RemoteCertificateMode.RequireCertificate
            );
            tls.RemoteCertificateValidation = (certificate, _, _) => IsIssuedBy(authorities, certificate);
            tls.OnAuthenticateAsClient = (_, client) => client.TargetHost = "cbctgrid";
        });
    }

    private static (X509Certificate2 Own, X509Certificate2Collection Authorities) Load(
        string certificatePath,
        string keyPath,
        string authorityPath
    )
    {
        try
        {
            var authorities = new X509Certificate2Collection();
            authorities.ImportFromPemFile(authorityPath);

            // Windows cannot use a key for TLS straight from PEM.
            using var fromPem = X509Certificate2.CreateFromPemFile(certificatePath, keyPath);
            return (X509CertificateLoader.LoadPkcs12(fromPem.Export(X509ContentType.Pkcs12), null), authorities);
        }
        catch (Exception e) when (e is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"The silo's certificate, key or authority cannot be read as PEM: {e.Message}");
        }
    }

    private static bool IsIssuedBy(X509Certificate2Collection authorities, X509Certificate2 certificate)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
        return chain.Build(certificate);
    }
}
