using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Recipes;
using CbctGrid.Results;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Output;
using CbctGrid.Studies.Running;

namespace CbctGrid.Cli.Training;

/// <summary>Runs a recipe's studies on a server, and fetches only the arrays that a sample is made of.</summary>
internal sealed class ServerRuns(ServerClient server, string recipeName)
{
    /// <summary>
    /// Gives how many phantoms to run at a time. Samples are filed under this build's keys, so another build must not make them.
    /// </summary>
    public async Task<int> Prepare(CancellationToken cancellation)
    {
        var about = await server.Call<About>(HttpMethod.Get, "about", cancellation);
        if (about.Build != ThisBuild.Id)
        {
            throw new InputException(
                $"The server runs another build of CbctGrid ({about.Build ?? "an earlier one"}, and this is {ThisBuild.Id}), so its samples might differ. "
                    + "Use the same on both, or train without --server."
            );
        }

        return await server.StudiesInFlight(cancellation);
    }

    /// <summary>The outcome has no findings, which no sample needs.</summary>
    public async Task<Outcome> Finish(LocalStudy study, CancellationToken cancellation)
    {
        var id = (await server.Submit(study, cancellation, isOneOfMany: true)).Id;
        if ((await server.Watch(id, cancellation).LastAsync(cancellation)).Phase == StudyPhase.Cancelled)
            throw new InvalidOperationException(
                $"Study {id} was cancelled on the server. The same command resumes the training."
            );
        var summary = await server.Summary(id, cancellation);
        if (summary.Errors is [var error, ..])
            throw summary.IsBadInput ? new InputException($"{recipeName}: {error}") : new InvalidOperationException(error);

        var orbit = study.Plan.Orbits[0];
        var fetched = new ConcurrentDictionary<string, Volume>();
        return new(new OrbitResult(orbit, new Findings(), null), name =>
            fetched.GetOrAdd(name, _ => Fetch(id, orbit, name, cancellation))
        );
    }

    /// <summary>The values end the file, and the plan knows their grid in the scanner's frame.</summary>
    private Volume Fetch(string id, OrbitPlan orbit, string name, CancellationToken cancellation)
    {
        var volume = new Volume(orbit.Arrays.First(array => array.Name == name).Array.Grid);
        var values = MemoryMarshal.AsBytes(volume.Values.AsSpan());
        using var file = new MemoryStream(values.Length + 4096);
        server.Copy(id, StudyOutputs.PathOf(orbit.Name, $"{name}.nrrd"), file, cancellation).GetAwaiter().GetResult();
        var bytes = file.GetBuffer().AsSpan(0, (int)file.Length);
        if (bytes.Length - (bytes.IndexOf("\n\n"u8) + 2) != values.Length)
            throw new InvalidDataException(
                $"The server's {name}.nrrd has another size than was planned. Run the same build of CbctGrid on both."
            );
        bytes[^values.Length..].CopyTo(values);
        return volume;
    }

    private sealed record About(string? Build = null);
}
