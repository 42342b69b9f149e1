using CbctGrid.Web.Requests;
using k8s;
using k8s.Models;

namespace CbctGrid.Cli.Tests.Cluster;

/// <summary>What can be checked of the deployment files without a server.</summary>
public class DeploymentTests
{
    [Theory]
    [InlineData("Deployment NetworkPolicy PersistentVolumeClaim PodDisruptionBudget Service", "drainSeconds=60")]
    [InlineData(
        "Deployment Deployment HorizontalPodAutoscaler Service",
        "pools.gpu.enabled=true,pools.cpu.autoscaling.enabled=true,store.s3=s3://b/p,"
            + "store.s3Endpoint=http://s3:9000,settings.MaxUploadMb=8192000,networkPolicy.enabled=false,disruptionBudget.enabled=false"
    )]
    [InlineData(
        "Deployment Ingress NetworkPolicy Service",
        "ingress.enabled=true,ingress.host=grid.example.org,ingress.controllerNamespace=edge,tokensKey=users,"
            + "store.existingClaim=c,settings.CacheGb=3,disruptionBudget.enabled=false"
    )]
    public void The_chart_gives_objects_that_fit_Kubernetes_own_models_and_sets_only_known_settings(string kinds, string values)
    {
        var objects = KubernetesYaml.LoadAllFromString(Render(values), strict: true).OfType<IKubernetesObject>().ToArray();
        Assert.Equal(kinds.Split(' '), objects.Select(each => each.Kind).Order());
        var known = typeof(ServerSettings)
            .GetProperties()
            .Select(setting => ServerSettings.EnvironmentPrefix + setting.Name.ToUpperInvariant());
        Assert.Empty(
            objects
                .OfType<V1Deployment>()
                .SelectMany(silos => silos.Spec.Template.Spec.Containers[0].Env)
                .Select(variable => variable.Name)
                .Except(known)
        );
    }

    [Fact]
    public void Misspelt_keys_are_caught_in_the_values_and_in_the_objects()
    {
        var rendered = Render("drainSeconds=60");
        Assert.ThrowsAny<Exception>(() =>
            KubernetesYaml.LoadAllFromString(rendered.Replace("readinessProbe", "readynessProbe"), strict: true)
        );
        Assert.Contains("drainSecs", Assert.ThrowsAny<Exception>(() => Render("drainSecs=60")).Message);
    }

    [Theory]
    [InlineData("ingress.enabled=true,ingress.controllerNamespace=edge", "ingress.host")]
    [InlineData("ingress.enabled=true,ingress.host=grid.example.org", "ingress.controllerNamespace")]
    public void An_Ingress_that_nobody_could_reach_is_refused(string values, string missing) =>
        Assert.Contains(missing, Assert.ThrowsAny<Exception>(() => Render(values)).Message);

    [Fact]
    public void The_Compose_file_is_valid() =>
        Assert.Contains(
            "CBCTGRID_SILOKEY",
            Outside.Run(Outside.Program("docker-compose"), "-f", Repository.PathOf("deploy/compose.yaml"), "config")
        );

    private static string Render(string values) =>
        Outside.Run(Outside.Program("helm"), "template", "grid", Repository.PathOf("helm/cbctgrid"), "--set", values);
}
