using System.ComponentModel;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Quality.Resolution;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

/// <summary><c>cbctgrid measure wire</c>.</summary>
internal static class WireCommand
{
    public static VolumeCommand Command { get; } =
        VolumeCommand.OnVolume<Flags>("wire", "The MTF from a slanted wire, which is the brightest thing in the region.", Run);

    private static Figures Run(Subject subject, Flags spec)
    {
        var grid = subject.Volume.Grid;
        if (Resampling.AlignedGrid(grid).Count != grid.Count)
            subject.Reader.Warn(
                "The volume is oblique and is resampled onto the axes, which lowers its MTF. "
                    + "'measure edge' needs no resampling."
            );
        subject = subject with
        {
            Volume = Resampling.Aligned(subject.Volume, Interpolation.Linear, subject.Volume.Values.Min(), Workers.Shared),
        };
        var wire = WireFinder.Find(subject.Volume, subject.Region(spec.Region));
        var found = WireMtf.Measure(subject.Volume, wire, [], spec.WindowMm);
        var place = Numbers.Join(", ", Enumerable.Range(0, 3).Select(axis => Math.Round(wire.Center[axis], 1)));
        subject.Reader.Tell($"The wire at ({place}) mm measures along {"xyz"[wire.MeasuredAxis()]}.");
        return new Figures()
            .With("mtf50_per_mm", found.Mtf50)
            .With("mtf10_per_mm", found.Mtf10)
            .With("r_squared", found.RSquared)
            .With("slant_deg", wire.SlantDeg())
            .With("mtf", found.Mtf)
            .With("lsf", found.Lsf);
    }

    private sealed record Flags : RegionFlags
    {
        [
            Description("The radius round the wire that is summed. Default: 5 voxels, or more for a wide blur."),
            Limits(0, 1e3, AboveMin = true)
        ]
        public double? WindowMm { get; init; }
    }
}
