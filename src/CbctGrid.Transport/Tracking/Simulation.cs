using System.Collections.Concurrent;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Scenes;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Tracking;

/// <summary>Photon transport through one scene in one scanner. It holds no state of a run, so any number may share it.</summary>
internal sealed class Simulation(Scene scene, Beam beam, DetectorModel detector, DetectorSize size)
{
    private readonly ConcurrentDictionary<Spectrum, Tube> tubes = [];

    /// <summary>The beam of each view by its index, if they differ. All have the same bowtie and focal spot.</summary>
    public Func<int, Beam>? BeamAt { get; init; }

    public Scene Scene => scene;

    public Beam Beam => beam;

    public DetectorModel Detector => detector;

    public DetectorSize Size => size;

    public Tube Tube { get; } = new(beam);

    public Collider Collider { get; } = new(scene.Tables, scene.MaterialOfMedium);

    public Beam BeamOf(Batch batch) => BeamAt?.Invoke(batch.ViewIndex) ?? beam;

    public Tube TubeOf(Batch batch)
    {
        var own = BeamOf(batch);
        return own.Spectrum == beam.Spectrum ? Tube : tubes.GetOrAdd(own.Spectrum, _ => new(own));
    }

    public ImageTally NewImage(bool splitScatter = false) =>
        new(size, splitScatter, detector.Response, LightShare.IsNeeded(detector));

    public DoseTally NewDose(DoseOptions? options = null) => new(scene.Labels.Count, scene.ZoneCount, options ?? new());

    /// <summary>Adds batches of any views to one dose tally, and each to the image of its view if there is one.</summary>
    public void Run(IEnumerable<Batch> batches, Func<Batch, ImageTally?> imageOf, DoseTally dose, Workers workers)
    {
        var listed = batches.ToArray();
        var trackers = new AnalogTracker?[workers.Count];
        workers.For(listed.Length, (index, slot) =>
            (trackers[slot] ??= new(this, dose)).Run(listed[index], imageOf(listed[index]))
        );
    }

    /// <summary>See <see cref="BeamOutput.Steradians"/>.</summary>
    public double Steradians(Batch batch) => BeamOutput.Steradians(BeamOf(batch), batch.View, size);

    /// <summary>The field of a batch. One that the anode hides is refused, since no photon could be drawn in it.</summary>
    public Field FieldOf(Batch batch)
    {
        _ = Steradians(batch);
        return BeamOf(batch).FieldOf(batch.View, size);
    }

    public Source SourceOf(Batch batch, int firstGroup) =>
        Source.Filling(TubeOf(batch), batch.View, FieldOf(batch), batch.Histories, firstGroup);
}
