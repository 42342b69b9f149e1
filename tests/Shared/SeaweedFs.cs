namespace CbctGrid.Testing;

/// <summary>How the tests start SeaweedFS, a real S3 server: on loopback alone, and without telemetry.</summary>
internal static class SeaweedFs
{
    /// <summary>It takes this many ports from the first, which is that of S3.</summary>
    public const int Ports = 8;

    public static string[] Command(Scratch scratch, int port)
    {
        string[] services = ["s3", "master", "volume", "filer"];
        return
        [
            Outside.Program("weed"),
            "-logtostderr",
            "server",
            $"-dir={Directory.CreateDirectory(scratch["seaweed"]).FullName}",
            "-ip=127.0.0.1",
            "-ip.bind=127.0.0.1",
            "-master.telemetry=false",
            "-master.peers=none",
            "-master.volumeSizeLimitMB=100",
            "-volume.max=50",
            "-volume.minFreeSpace=50MiB",
            "-s3",
            "-s3.port.iceberg=0",
            $"-s3.localSocket={scratch["s3.sock"]}",
            $"-filer.localSocket={scratch["filer.sock"]}",
            .. services.Select((service, n) => $"-{service}.port={port + 2 * n}"),
            .. services.Select((service, n) => $"-{service}.port.grpc={port + 2 * n + 1}"),
        ];
    }
}
