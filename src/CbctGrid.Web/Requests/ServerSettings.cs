using System.ComponentModel;
using CbctGrid.Core;
using CbctGrid.Gpu.Devices;
using Microsoft.Extensions.Configuration;

namespace CbctGrid.Web.Requests;

/// <summary>
/// The settings of <c>cbctgrid serve</c>. Each is a key of the settings file, an environment variable and a flag.
/// </summary>
internal sealed record ServerSettings
{
    public const string DefaultFile = "cbctgrid.json";
    public const string EnvironmentPrefix = "CBCTGRID_";

    [Description("Where the HTTP API listens; several are separated by semicolons. Default: http://127.0.0.1:5080.")]
    public string Urls { get; init; } = "http://127.0.0.1:5080";

    [Description("The secret that clients must send, of at least 16 characters. Needed off loopback.")]
    public string? Token { get; init; }

    [Description("A file that holds the token.")]
    public string? TokenFile { get; init; }

    [Description("A file of named tokens: a line 'NAME TOKEN' for each user, and 'NAME TOKEN admin' for an administrator.")]
    public string? TokensFile { get; init; }

    [Description("A PostgreSQL connection string. With it, the silo joins a cluster.")]
    public string? Database { get; init; }

    [Description("Silos with the same database and the same name form one cluster. Default: cbctgrid.")]
    public string Cluster { get; init; } = "cbctgrid";

    [Description("A folder that all silos share, or s3://bucket/prefix. Default, without a database: cbctgrid-store.")]
    public string? Store { get; init; }

    [Description("A local folder for copies of stored files. S3 always has one, by default among the temporary files.")]
    public string? Cache { get; init; }

    [Description("The most that the cache holds. Default: 10.")]
    public double CacheGb { get; init; } = 10;

    [Description("The URL of an S3 server other than Amazon's.")]
    public string? S3Endpoint { get; init; }

    [Description("Default: us-east-1.")]
    public string S3Region { get; init; } = "us-east-1";

    [Description("The id of the S3 key.")]
    public string? S3AccessKey { get; init; }

    [Description("The secret of the S3 key.")]
    public string? S3SecretKey { get; init; }

    [Description("true to find S3 credentials as AWS's own tools do, the machine's role included.")]
    public bool S3UseAwsCredentials { get; init; }

    [Description("What status and results call this silo. Default: its machine and port.")]
    public string? Name { get; init; }

    [Description("Compute threads; 0 for a silo that only coordinates. Default: one for each processor.")]
    public int Threads { get; init; } = Environment.ProcessorCount;

    [Description(
        "auto, cpu, cuda, opencl, emulated or opencl-cpu. Default: auto, which takes a GPU that passes a self-test, and else the CPU."
    )]
    public DeviceChoice Device { get; init; }

    [Description("Memory for all running steps together. Default: three quarters of the machine's or the container's.")]
    public double? MemoryGb { get; init; }

    [Description("The IP address or host name at which other silos reach this one. Default: 127.0.0.1.")]
    public string SiloAddress { get; init; } = "127.0.0.1";

    [Description("The port for other silos; 0 for any free one. Default: 11111 in a cluster.")]
    public int SiloPort { get; init; } = 11111;

    [Description("This silo's certificate for mutual TLS, in PEM. Needed off loopback.")]
    public string? SiloCertificate { get; init; }

    [Description("Its private key, in PEM.")]
    public string? SiloKey { get; init; }

    [Description("The certificate of the authority that issued all silos' certificates, in PEM.")]
    public string? SiloAuthority { get; init; }

    [Description("How long a silo that is told to stop lets its running steps finish. Default: 30.")]
    public double DrainSeconds { get; init; } = 30;

    [Description("How long a step waits for a full or unreachable store before it fails. Default: 3600.")]
    public double StorePatienceSeconds { get; init; } = 3600;

    [Description("The largest volume that can be uploaded, as float32. Default: 4096.")]
    public double MaxUploadMb { get; init; } = 4096;

    [Description("The largest study, by its estimated time. Default: 100000.")]
    public double MaxStudyCoreHours { get; init; } = 100_000;

    [Description("The largest study, by its estimated use of the store. Default: 1000.")]
    public double MaxStudyGb { get; init; } = 1000;

    [Description("To one silo, from one named token, or else from one address. Default: 3000.")]
    public int RequestsPerMinute { get; init; } = 3000;

    /// <summary>The file, then the environment, then the flags; the later wins.</summary>
    public static IConfigurationRoot Gather(string? file, IEnumerable<KeyValuePair<string, string?>> flags)
    {
        var path = Path.GetFullPath(file ?? DefaultFile);
        try
        {
            var fromFile = new ConfigurationBuilder().AddJsonFile(path, optional: file is null).Build();
            string[] known =
            [
                .. typeof(ServerSettings).GetProperties().Select(property => property.Name),
                "Kestrel",
                "Logging",
                "ConnectionStrings",
            ];
            if (
                fromFile.GetChildren().FirstOrDefault(entry => !known.Contains(entry.Key, StringComparer.OrdinalIgnoreCase)) is
                { } unknown
            )
                throw new InputException(
                    $"{path}: unknown setting '{unknown.Key}'. The nearest is '{Spelling.Nearest(unknown.Key, known)}'."
                );
            return new ConfigurationBuilder()
                .AddConfiguration(fromFile)
                .AddEnvironmentVariables("ASPNETCORE_")
                .AddEnvironmentVariables(EnvironmentPrefix)
                .AddInMemoryCollection(flags)
                .Build();
        }
        catch (Exception e) when (e is InvalidDataException or IOException)
        {
            throw new InputException(
                $"{path} cannot be read as JSON settings. {(e is FileNotFoundException ? "It does not exist." : e.GetBaseException().Message)}"
            );
        }
    }

    public static ServerSettings From(IConfiguration configuration)
    {
        ServerSettings settings;
        try
        {
            settings = configuration.Get<ServerSettings>() ?? new();
        }
        catch (InvalidOperationException e)
        {
            throw new InputException($"A setting has a value of the wrong kind. {e.Message}");
        }

        var negative = typeof(ServerSettings)
            .GetProperties()
            .FirstOrDefault(property => property.GetValue(settings) is < 0 or < 0.0 or double.NaN);
        if (negative is not null)
            throw new InputException($"The setting {negative.Name} cannot be negative.");
        if (settings is { Threads: > 4096 } or { SiloPort: > 65535 } or { RequestsPerMinute: 0 })
            throw new InputException("Threads is at most 4096, SiloPort at most 65535, and RequestsPerMinute at least 1.");
        if (!Enum.IsDefined(settings.Device))
            throw new InputException("The setting Device is auto, cpu, cuda, opencl, emulated or opencl-cpu.");
        return settings with
        {
            Database = settings.Database is { Length: > 0 } given ? given : configuration.GetConnectionString("CbctGrid"),
        };
    }

    /// <summary>A record would print its secrets.</summary>
    public override string ToString() => nameof(ServerSettings);
}
