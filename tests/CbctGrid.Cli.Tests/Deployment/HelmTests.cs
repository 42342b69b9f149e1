using k8s.Models;

namespace CbctGrid.Cli.Tests.Deployment;

/// <summary>The chart on a real API server, in a namespace that enforces the strictest standard for pods.</summary>
public sealed class HelmTests : IDisposable
{
    private const string NewKeys = """
        tokensKey: users
        podAnnotations: {prometheus.io/scrape: "true", team: all}
        affinity:
          podAntiAffinity:
            preferredDuringSchedulingIgnoredDuringExecution:
              - {weight: 1, podAffinityTerm: {topologyKey: kubernetes.io/hostname, labelSelector: {}}}
        extraVolumes: [{name: authorities, configMap: {name: authorities}}]
        extraVolumeMounts: [{name: authorities, mountPath: /authorities}]
        store: {cacheGb: 25, scratchGb: 5}
        pools:
          gpu:
            podAnnotations: {team: gpu}
            affinity:
              nodeAffinity:
                requiredDuringSchedulingIgnoredDuringExecution: {nodeSelectorTerms: [{matchExpressions: [{key: gpu, operator: Exists}]}]}
            extraVolumes: [{name: torch, persistentVolumeClaim: {claimName: torch}}]
            extraVolumeMounts: [{name: torch, mountPath: /torch}]
        ingress: {enabled: true, host: grid.example.org, className: nginx, tlsSecretName: grid-tls, controllerNamespace: edge}
        """;

    private static readonly string Chart = Repository.PathOf("helm/cbctgrid");

    private readonly Machine machine = new();
    private readonly ControlPlane cluster;

    public HelmTests() => cluster = new(machine);

    public void Dispose() => machine.Dispose();

    [SlowFact]
    public async Task The_released_chart_upgrades_to_this_one_and_no_old_silo_waits_for_a_new_one()
    {
        await cluster.Start();
        var released = Repository.PathOf("tests/CbctGrid.Cli.Tests/Deployment/cbctgrid-0.1.0.tgz");
        Helm("install", "grid", released, "--set=image.tag=old,pools.gpu.enabled=true,pools.cpu.replicas=2");
        await Tool.Until(() => Images() == "cpu old, cpu old, gpu old");
        var claim = cluster.Get<V1PersistentVolumeClaim>("pvc", "grid-store").Uid();

        // We play the kubelet: the old silos are ready, and one is slow to drain. No new one ever gets ready, as it is refused.
        foreach (var pod in Pods())
            cluster.Patch(
                pod.Name(),
                """{"status": {"phase": "Running", "conditions": [{"type": "Ready", "status": "True"}]}}""",
                "--subresource=status"
            );
        var draining = Pod("gpu").Name();
        cluster.Patch(draining, """{"metadata": {"finalizers": ["example.org/draining"]}}""");
        Helm("upgrade", "grid", Chart, "--reuse-values", "--set=image.tag=new");
        await Tool.Until(() => Images() == "cpu new, cpu new, gpu old" && Pod("gpu").DeletionTimestamp() is not null);
        cluster.Patch(draining, """{"metadata": {"finalizers": null}}""");
        await Tool.Until(() => Images() == "cpu new, cpu new, gpu new");
        Assert.Equal(claim, cluster.Get<V1PersistentVolumeClaim>("pvc", "grid-store").Uid());

        await TakesTheNewKeys();
        await RestartsAllPoolsIfTheTagMayHaveMoved();

        Helm("uninstall", "grid");
        Helm("install", "other", Chart, "--set=store.existingClaim=grid-store,pools.cpu.autoscaling.enabled=true");
        await Tool.Until(() => Pods("other").Count == 1);
        Assert.Equal(claim, Assert.Single(cluster.Get<V1PersistentVolumeClaimList>("pvc").Items).Uid());
    }

    private static string PoolOf(V1Pod pod) => pod.GetLabel("app.kubernetes.io/component");

    private async Task TakesTheNewKeys()
    {
        await ReplacesEveryPod("--values", machine.Scratch.Write("values.yaml", NewKeys));
        var (cpu, gpu) = (Pod("cpu"), Pod("gpu"));
        Assert.Equal(("all", "gpu"), (cpu.GetAnnotation("team"), gpu.GetAnnotation("team")));
        Assert.Equal("true", gpu.GetAnnotation("prometheus.io/scrape"));
        Assert.True(cpu.Spec.Affinity is { PodAntiAffinity: not null, NodeAffinity: null });
        Assert.True(gpu.Spec.Affinity is { PodAntiAffinity: null, NodeAffinity: not null });
        Assert.Equal(
            ["/secrets", "/tmp", "/store", "/authorities"],
            cpu.Spec.Containers[0].VolumeMounts.Select(at => at.MountPath)
        );
        Assert.Equal(["authorities", "torch"], gpu.Spec.Containers[0].VolumeMounts.Skip(3).Select(at => at.Name));

        var settings = cpu.Spec.Containers[0].Env.ToDictionary(variable => variable.Name, variable => variable.Value);
        Assert.Equal(("/secrets/users", "25"), (settings["CBCTGRID_TOKENSFILE"], settings["CBCTGRID_CACHEGB"]));
        Assert.Equal(30_000_000_000, cpu.Spec.Volumes.Single(volume => volume.Name == "scratch").EmptyDir.SizeLimit.ToInt64());

        var ingress = cluster.Get<V1Ingress>("ingress", "grid").Spec;
        var backend = ingress.Rules.Single(rule => rule.Host == ingress.Tls[0].Hosts[0]).Http.Paths[0].Backend.Service;
        Assert.Equal(backend.Port.Name, cluster.Get<V1Service>("service", backend.Name).Spec.Ports[0].Name);
        var admitted = cluster.Get<V1NetworkPolicy>("networkpolicy", "grid").Spec.Ingress[^1];
        Assert.Equal("edge", admitted.FromProperty[0].NamespaceSelector.MatchLabels["kubernetes.io/metadata.name"]);
    }

    private async Task RestartsAllPoolsIfTheTagMayHaveMoved()
    {
        await ReplacesEveryPod("--set=image.pullPolicy=Always");
        await ReplacesEveryPod("--set=pools.gpu.nodeSelector.zone=a");
    }

    private async Task ReplacesEveryPod(params string[] change)
    {
        var old = Pods().Select(pod => pod.Name()).ToArray();
        Helm(["upgrade", "grid", Chart, "--reuse-values", .. change]);
        await Tool.Until(() => Pods().Count(pod => !old.Contains(pod.Name())) == old.Length);
    }

    private void Helm(params string[] arguments) => machine.Run([Outside.Program("helm"), .. arguments]);

    private IList<V1Pod> Pods(string release = "grid") =>
        cluster.Get<V1PodList>("pods", $"--selector=app.kubernetes.io/instance={release}").Items;

    private V1Pod Pod(string pool) => Pods().First(pod => PoolOf(pod) == pool);

    private string Images() =>
        string.Join(", ", Pods().Select(pod => $"{PoolOf(pod)} {pod.Spec.Containers[0].Image.Split(':')[1]}").Order());
}
