using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Scatter;

/// <summary>The hybrid engine's scatter: a smooth image that few histories and coarse pixels suffice for.</summary>
internal sealed class ScatterEstimator
{
    private const int PixelsAlongLongerSide = 32;
    private const int ImportanceCells = 20;

    private readonly Simulation coarse;
    private readonly DetectorSize fine;
    private readonly Volume attenuation;

    /// <param name="simulation">The scene and the scanner.</param>
    /// <param name="anyView">For the detector's shape.</param>
    /// <param name="workers">The threads for the preparation.</param>
    public ScatterEstimator(Simulation simulation, View anyView, Workers workers)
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
        var bounds = simulation.Scene.Phantom.Bounds();
        var spacing = (bounds.Max - bounds.Min + new Vec3(1, 1, 1)) / (ImportanceCells - 2);
        var grid = VoxelGrid.Centered(ImportanceCells, ImportanceCells, ImportanceCells, spacing, bounds.Center());
        attenuation = PhantomSampler.Sample(simulation.Scene.Phantom, grid, material => material.Attenuation(keV), workers);
    }

    /// <summary>The coarse pixels.</summary>
    public DetectorSize Size => coarse.Size;

    /// <summary>The same detector in coarse pixels.</summary>
    public View Coarsened(View view) => ScatterImage.Coarsened(view, fine, Size);

    /// <summary>Runs batches of one view.</summary>
    public ScatterTally Run(IEnumerable<Batch> batches, Workers workers)
    {
        var listed = batches.ToArray();
        var tally = new ScatterTally(Size);
        var view = Coarsened(listed[0].View);
        var importance = new ImportanceMap(attenuation, view, Size);
        workers.For(listed.Length, index =>
            new ForcedTracker(coarse, listed[index] with { View = view }, importance, tally).Run()
        );
        return tally;
    }
}
