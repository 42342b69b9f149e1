using System.Diagnostics;
using CbctGrid.Cli.Shell;
using CbctGrid.Core;
using CbctGrid.Core.Words;
using CbctGrid.Formats;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Learning.Models;
using CbctGrid.Learning.Runtime;
using CbctGrid.Learning.Training;
using CbctGrid.Recipes;
using CbctGrid.Steps;
using CbctGrid.Studies.Running;

namespace CbctGrid.Cli.Training;

/// <summary>
/// The one path of every recipe: simulate, train, test. Each part finds what an earlier run left in the folder.
/// </summary>
internal sealed class TrainingRun(
    Recipe recipe,
    string folder,
    GridOptions options,
    NetworkProcess networks,
    CancellationToken cancellation
)
{
    private readonly PhantomRuns runs = new(recipe.File, Path.Combine(folder, ".cbctgrid", "training"), options, cancellation);

    /// <param name="command">For the model's card.</param>
    /// <param name="server">Simulates the samples, if given. The test needs the new model and libtorch, so it stays here.</param>
    public async Task Run(string command, ServerClient? server)
    {
        var split = recipe.File.Split;
        var samples = split[0].Concat(split[1]).ToDictionary(phantom => phantom, SamplePath);
        var jobs = recipe
            .Jobs([.. split[0].Select(phantom => samples[phantom])], [.. split[1].Select(phantom => samples[phantom])], name =>
                Path.Combine(folder, $"{name}.safetensors")
            )
            .ToArray();
        if (split[0].Any(phantom => !File.Exists(samples[phantom])))
            SetCheckpointsAside(jobs.Select(each => each.Job));
        await runs.Run(
            "Simulating",
            [.. samples.Keys.Where(phantom => !File.Exists(samples[phantom]))],
            recipe.DataOf,
            (phantom, outcomes) =>
                new SafeTensors(new() { [TrainingJob.SampleTensor] = recipe.Sample(outcomes) }).Write(samples[phantom]),
            server
        );

        var losses = await Task.Run(
            () => Array.ConvertAll(jobs, each => (each.Name, Curve: Train(each.Name, each.Job))),
            cancellation
        );
        OutputFile.WriteText(
            Path.Combine(folder, "loss.csv"),
            "model,step,training,validation\n"
                + string.Concat(
                    losses.SelectMany(loss =>
                        loss.Curve.Select(point => $"{loss.Name},{point.Step},{point.Training:G6},{point.Validation:G6}\n")
                    )
                )
        );

        var models = Array.ConvertAll(jobs, each => Model.Read(each.Job.ModelPath));
        var tested = new Contender[split[2].Length][];
        var path = jobs[0].Job.ModelPath;
        await runs.Run(
            "Testing",
            split[2],
            phantom => recipe.TestsOf(phantom, path),
            (phantom, outcomes) => tested[phantom - split[2][0]] = [.. recipe.Score(outcomes, models)]
        );
        var scores = tested
            .SelectMany(contenders => contenders)
            .GroupBy(contender => contender.Name)
            .Select(method =>
                KeyValuePair.Create(
                    method.Key,
                    new OrderedDictionary<string, Estimate>(
                        method
                            .SelectMany(each => each.Scores)
                            .GroupBy(score => score.Key, score => score.Value)
                            .Select(score => KeyValuePair.Create(score.Key, Mean([.. score])))
                    )
                )
            );
        var card = models[0].Card with { TrainedBy = command, Scores = new(scores) };
        (models[0] with { Card = card }).Write(path);
        OutputFile.WriteText(Path.Combine(folder, "report.html"), TrainingPage.Of(card, tested[0], losses));
        Terminal.Table(TrainingPage.ScoreRows(card));
        Console.WriteLine($"\nModel: {path}\nReport: {Path.Combine(folder, "report.html")}");
    }

    /// <summary>A checkpoint belongs to its samples. With new ones training may start over, and would write over it.</summary>
    private static void SetCheckpointsAside(IEnumerable<TrainingJob> jobs)
    {
        foreach (var checkpoint in jobs.Select(job => job.CheckpointPath()).Where(File.Exists))
        {
            File.Copy(checkpoint, checkpoint + ".earlier", overwrite: true);
            Terminal.Warn([
                "The samples are simulated anew. If they have changed, training starts over, but a checkpoint of release 0.1.0 goes on "
                    + $"with the new ones. The checkpoint so far is kept as {checkpoint}.earlier.",
            ]);
        }
    }

    /// <summary>The error is that of the phantoms' spread, unless their own errors say more.</summary>
    private static Estimate Mean(Estimate[] scores)
    {
        var own = Estimate.Mean(scores);
        var spread = Math.Sqrt(
            scores.Sum(score => Math.Pow(score.Value - own.Value, 2)) / Math.Max(1, scores.Length - 1) / scores.Length
        );
        return own with { Stderr = Math.Max(own.Stderr, spread) };
    }

    /// <summary>Planning the studies also finds their mistakes before anything runs.</summary>
    private string SamplePath(int phantom) =>
        Path.Combine(
            folder,
            "samples",
            $"{Step.HashOf(new { Studies = recipe.DataOf(phantom).Select(study => recipe.File.Plan(study).Plan.Root.Key), recipe.SampleSettings })}.safetensors"
        );

    private IReadOnlyList<LossPoint> Train(string name, TrainingJob job)
    {
        var clock = new Stopwatch();
        var first = 0;
        var curve = (IReadOnlyList<LossPoint>)[];
        networks.Train(job, progress =>
        {
            var last = (curve = progress.Curve)[^1];
            var left =
                clock.IsRunning && last.Step < job.Steps
                    ? $", about {Quantities.Duration(clock.Elapsed.TotalSeconds * (job.Steps - last.Step) / (last.Step - first))} left"
                    : "";
            first = clock.IsRunning ? first : last.Step;
            clock.Start();
            Terminal.Say(
                $"Training {name} on the {progress.Device}: step {last.Step} of {job.Steps}, loss {last.Training:G3}, validation {last.Validation:G3}{left}"
            );
        });
        return curve;
    }
}
