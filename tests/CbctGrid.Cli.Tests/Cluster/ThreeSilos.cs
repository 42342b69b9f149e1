namespace CbctGrid.Cli.Tests.Cluster;

/// <summary>Three silo processes on PostgreSQL with mutual TLS, and the output of the same study run locally.</summary>
public sealed class ThreeSilos : IDisposable
{
    private const string Study = """
        scanner: {preset: zeego, detector: {binning: 40}, beam: {energy_kev: 60}}
        phantom: {preset: water-cylinder, radius_mm: 40}
        orbits:
          - {name: flat, type: circle, views: 8}
          - {name: tilted, type: circle, views: 8, tilt_deg: 15}
          - {name: steep, type: circle, views: 8, tilt_deg: 30}
        simulate: {engine: [monte-carlo, operator], histories_per_view: 7e5, histories_per_job: 8e4}
        reconstruct: {iterations: 10, voxels: 16}
        measure: [rmse]
        """;

    private Task? starting;

    internal Scratch Scratch { get; } = new();

    internal List<Silo> Silos { get; } = [];

    internal string Database { get; private set; } = "";

    /// <summary>Starts them on first use, and brings back those that the last test left dead.</summary>
    internal async Task Ready()
    {
        await (starting ??= Start());

        // A dead silo that the dispatcher still counts would pass for its successor, and change how campaigns are divided.
        var living = Silos.FindAll(silo => !silo.Process.HasExited);
        if (living is [var asked, ..])
            await Tool.Until(async () => (await asked.Get("cluster"))["workers"]!.AsArray().Count <= living.Count);
        await Task.WhenAll(Silos.Where(silo => silo.Process.HasExited).Select(silo => silo.Restart()));
        await Tool.Until(async () => (await Silos[0].Get("cluster"))["workers"]!.AsArray().Count == 3);
    }

    public void Dispose()
    {
        Silos.ForEach(silo => silo.Dispose());
        Scratch.Dispose();
    }

    private async Task Start()
    {
        Database = await Postgres.NewDatabase();
        Scratch.Write("study.yaml", Study);
        Outside.Run(Repository.PathOf("deploy/make-secrets"), Scratch["secrets"]);
        string[] flags =
        [
            "--store",
            "store",
            "--silo-certificate",
            "secrets/tls.crt",
            "--silo-key",
            "secrets/tls.key",
            "--silo-authority",
            "secrets/ca.crt",
        ];
        Silos.AddRange(
            Enumerable
                .Range(0, 3)
                .Select(n => new Silo(
                    Scratch.Folder,
                    $"silo-{n}",
                    flags,
                    ("CBCTGRID_DATABASE", Database),
                    ("CBCTGRID_TOKEN", Silo.Token)
                ))
        );
        await Task.WhenAll(Silos.Select(silo => silo.Ready()));

        // With as many threads as the cluster, it divides its campaigns into as many steps.
        await Tool.Run(Scratch.Folder, 0, "run", "study.yaml", "--out", "local", "--threads", "3");
    }
}
