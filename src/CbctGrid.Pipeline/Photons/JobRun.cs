using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Transport;
using CbctGrid.Steps;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Pipeline.Photons;

/// <summary>One set of a campaign's tallies in a silo's memory, into which jobs are run and stored tallies are added.</summary>
internal sealed class JobRun
{
    // Checkpoints fall between rounds, and threads wait for each other at the end of one.
    private const int BatchesPerThreadAndRound = 8;

    private readonly Campaign campaign;
    private readonly StepContext context;
    private readonly Simulation simulation;
    private readonly ImageTally[] images;
    private readonly DoseTally dose;
    private readonly Lazy<DeviceTransport?> device;

    public JobRun(Campaign planned, StepContext context)
    {
        this.context = context;
        campaign = planned.Controlled(context);
        simulation = campaign.Acquisition.Transport(context);
        images = planned.NewImages();
        dose = simulation.NewDose(campaign.Dose);
        device = new(() =>
            context.GpuFor(campaign.Acquisition, DeviceWork.Transport) is { } session
                ? DeviceTransport.TryCreate(session, simulation, dose, images)
                : null
        );
    }

    /// <summary>Of all views, so far, with those that a GPU has yet to hand over.</summary>
    public long Histories { get; private set; }

    public void Add(Stream tallies)
    {
        Collect();
        tallies.AddTo([dose, .. images]);
        Histories = dose.Histories;
    }

    public void Write(Stream stream)
    {
        Collect();
        stream.WriteTallies([dose, .. images]);
    }

    /// <param name="job">Its number.</param>
    /// <param name="end">The campaign's histories of a view at its end.</param>
    /// <param name="done">How many of its batches are in the tallies already.</param>
    /// <param name="beforeRound">Is told that number, whenever a checkpoint could be saved.</param>
    /// <param name="afterRound">For progress.</param>
    public void Run(int job, long end, int done, Action<int> beforeRound, Action afterRound)
    {
        var roundSize = device.Value is null
            ? BatchesPerThreadAndRound * context.Workers.Count
            : DeviceTransport.BatchesPerLaunch;
        ImageTally? ImageOf(Batch batch) => images.ElementAtOrDefault(batch.ViewIndex - campaign.FirstView);
        foreach (var round in campaign.Batches(job, end).Skip(done).Chunk(roundSize))
        {
            beforeRound(done);
            if (device.Value is { } gpu)
                gpu.Run(round, ImageOf);
            else
                simulation.Run(round, ImageOf, dose, context.Workers);
            done += round.Length;
            Histories += round.Sum(batch => (long)batch.Histories);
            afterRound();
        }
    }

    private void Collect()
    {
        if (device.IsValueCreated)
            device.Value?.Collect();
    }
}
