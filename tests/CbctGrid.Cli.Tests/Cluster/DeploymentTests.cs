using CbctGrid.Web.Requests;
using k8s;
using k8s.Models;

namespace CbctGrid.Cli.Tests.Cluster;

/// <summary>What can be checked of the deployment files without Docker, Kubernetes or Slurm.</summary>
[Collection(Postgres.Collection)]
public class DeploymentTests
{
    [Theory]
    [InlineData("Deployment NetworkPolicy PersistentVolumeClaim PodDisruptionBudget Service", "drainSeconds=60")]
    [InlineData(
        "Deployment Deployment HorizontalPodAutoscaler Service",
        "pools.gpu.enabled=true,pools.cpu.autoscaling.enabled=true,store.s3=s3://b/p,"
            + "store.s3Endpoint=http://s3:9000,settings.MaxUploadMb=8192000,networkPolicy.enabled=false,disruptionBudget.enabled=false"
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

    [Fact]
    public void The_Compose_file_is_valid() =>
        Assert.Contains(
            "CBCTGRID_SILOKEY",
            Outside.Run(Outside.Program("docker-compose"), "-f", Repository.PathOf("deploy/compose.yaml"), "config")
        );

    [SlowFact]
    public void The_Slurm_script_runs_a_study_on_one_node_with_a_stand_in_for_srun()
    {
        Outside.Variable("CBCTGRID_TEST_POSTGRES");
        using var scratch = new Scratch();
        scratch.Write(
            "study.yaml",
            "{scanner: {preset: zeego, detector: {binning: 20}}, phantom: {preset: head}, orbits: [{name: one, type: circle, views: 4}]}"
        );
        scratch.Write("srun", "#!/bin/bash\nwhile [ \"$1\" != bash ]; do shift; done\nexec \"$@\"\n");
        Outside.Run("chmod", "+x", scratch["srun"]);
        Outside.Run(
            "env",
            $"PATH={scratch.Folder}:{Environment.GetEnvironmentVariable("PATH")}",
            $"CBCTGRID={Tool.Program}",
            $"SLURM_SUBMIT_DIR={Repository.PathOf("")}",
            $"SLURM_JOB_ID={Random.Shared.Next(9000)}",
            "SLURMD_NODENAME=127.0.0.1",
            "SLURM_CPUS_ON_NODE=1",
            Repository.PathOf("deploy/slurm.sbatch"),
            scratch["study.yaml"],
            scratch["out"]
        );
        Assert.True(File.Exists(scratch["out/orbits/one/projections.nrrd"]));
        Assert.Empty(Directory.GetDirectories(scratch["out/.cbctgrid"], "secrets*"));
    }

    private static string Render(string values) =>
        Outside.Run(Outside.Program("helm"), "template", "grid", Repository.PathOf("helm/cbctgrid"), "--set", values);
}
