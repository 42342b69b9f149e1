using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Scatter;

/// <summary>The hybrid engine's scatter: a smooth image that few histories and coarse pixels suffice for.</summary>
internal sealed class ScatterEstimator
{
    private const int PixelsAlongLongerSide = 32;

    /// <summary>A short run of so many histories finds out how much scatter there is to share among the rays.</summary>
    private const int PilotHistories = 4096;

    /// <summary>What the pilot finds is taken to be at least this, so that the tally resolves a ray's weight.</summary>
    private const double MinPromise = 1e-6;

    private readonly Simulation coarse;
    private readonly DetectorSize fine;
    private readonly CoarseScene likeness;

    /// <param name="simulation">The scene and the scanner.</param>
    /// <param name="anyView">For the detector's shape.</param>
    public ScatterEstimator(Simulation simulation, View anyView)
    {
        fine = simulation.Size;
        coarse = new(
            simulation.Scene,
            simulation.Beam,
            simulation.Detector,
            ScatterImage.Tiling(anyView, fine, PixelsAlongLongerSide).Size
        );

        // What gets through a patient is the hard end of the spectrum.
        var spectrum = simulation.Beam.Spectrum;
        var keV = spectrum.Mean(energy => energy * energy) / spectrum.MeanKev();
        likeness = new(simulation.Scene, keV);
    }

    /// <summary>The coarse pixels.</summary>
    public DetectorSize Size => coarse.Size;

    /// <summary>About how many rays are drawn. An anti-scatter grid stops most of them.</summary>
    private double RaysPerHistory => coarse.Detector.Grid is null ? 1.2 : 3;

    /// <summary>The same detector in coarse pixels.</summary>
    public View Coarsened(View view) => ScatterImage.Coarsened(view, fine, Size);

    /// <summary>Runs batches of one view.</summary>
    public ScatterTally Run(IEnumerable<Batch> batches, Workers workers)
    {
        var listed = batches.ToArray();
        var tally = new ScatterTally(Size);
        var view = Coarsened(listed[0].View);
        var steering = new Steering(likeness, new(likeness, view, Size), float.PositiveInfinity);
        var pilot = listed[0] with { View = view, Index = -1, Histories = PilotHistories };
        var promise = Math.Max(new ForcedTracker(coarse, pilot, steering).Run(null), MinPromise);
        steering = steering with { HitWeight = (float)(promise / RaysPerHistory) };
        workers.For(listed.Length, index => new ForcedTracker(coarse, listed[index] with { View = view }, steering).Run(tally));
        return tally;
    }
}
