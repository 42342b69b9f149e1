using System.ComponentModel;
using CbctGrid.Projection.Imaging;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Scans;

internal enum ScannerPreset
{
    Zeego,
    GammaKnifeIcon,
}

internal sealed record ScannerSpec
{
    [Description("Fills in the keys that are left out.")]
    public ScannerPreset? Preset { get; init; }

    [Description("From the source to the isocentre."), Limits(0, 1e5, AboveMin = true)]
    public double? SourceToAxisMm { get; init; }

    [Description("From the source to the plane of the detector."), Limits(0, 1e5, AboveMin = true)]
    public double? SourceToDetectorMm { get; init; }

    [Description("The flat detector.")]
    public DetectorSpec Detector { get; init; } = new();

    [Description("The spectrum, from one of kvp, energy_kev and file, and the shape of the beam.")]
    public BeamSpec Beam { get; init; } = new();

    [Description("How many photons a view gets, from one of photons_per_pixel, mas_per_view, air_kerma_mgy and automatic.")]
    public ExposureSpec Exposure { get; init; } = new();
}

internal sealed record DetectorSpec
{
    [Description("Columns and rows, before binning."), Items(2, OrOne = true), Limits(1, 16384)]
    public int[]? Pixels { get; init; }

    [
        Description("The pitch before binning: one number, or one for columns and one for rows."),
        Items(2, OrOne = true),
        Limits(1e-4, 1e4)
    ]
    public double[]? PixelMm { get; init; }

    [Description("Joins this many pixels along each side into one. The exposure of the detector stays the same."), Limits(1, 64)]
    public int Binning { get; init; } = 1;

    [Description("Moves the detector's middle off the central ray, along its columns and rows."), Items(2), Limits(-1e4, 1e4)]
    public double[]? OffsetMm { get; init; }

    [Description(
        "ideal sums the energy of every photon, counting counts them, csi sums what a scintillator absorbs. Default: ideal."
    )]
    public DetectorResponse? Response { get; init; }

    [Description("The thickness of the scintillator."), Limits(0, 50, AboveMin = true)]
    public double CsiThicknessMm { get; init; } = 0.5;

    [Description("A photon that leaves less is not registered. Default: 0."), Limits(0, 150)]
    public double? ThresholdKev { get; init; }

    [Description("The standard deviation of the detector's Gaussian blur. Default: 0."), Limits(0, 5)]
    public double? BlurMm { get; init; }

    [Description("A focused anti-scatter grid. {} gives a usual one.")]
    public GridSpec? Grid { get; init; }
}

internal sealed record BeamSpec
{
    [Description("The voltage of a tungsten tube."), Limits(20, 150)]
    public double? Kvp { get; init; }

    [Description("The tube's anode angle. Default: 12."), Limits(3, 45)]
    public double? AnodeDeg { get; init; }

    [Description("A single energy."), Limits(5, 150)]
    public double? EnergyKev { get; init; }

    [Description("A spectrum file.")]
    public string? File { get; init; }

    [Description("Flat filters. A tube with neither these nor hvl_mm_al gets 2.5 mm of aluminium."), Items(0, 32, OrOne = true)]
    public FilterSpec[]? Filters { get; init; }

    [Description("Adds the aluminium that gives this first half-value layer."), Limits(0, 30, AboveMin = true)]
    public double? HvlMmAl { get; init; }

    [Description("The full width at half maximum of a Gaussian focal spot."), Limits(0, 10)]
    public double FocalSpotMm { get; init; }

    [Description("A rectangular field. Default: one that just fills the detector.")]
    public CollimationSpec? Collimation { get; init; }

    [Description("A filter whose thickness depends on the fan angle.")]
    public BowtieSpec? Bowtie { get; init; }
}

internal sealed record FilterSpec
{
    [Description("The name of a material or the symbol of an element.")]
    public required string Material { get; init; }

    [Description("Its thickness."), Limits(0, 1000)]
    public required double ThicknessMm { get; init; }
}

internal sealed record ExposureSpec
{
    [Description("The photons that reach an unbinned pixel on the central ray in an air scan."), Limits(0, 1e15, AboveMin = true)]
    public double? PhotonsPerPixel { get; init; }

    [
        Description("The tube's charge: one number, or one for each view."),
        Items(1, 100_000, OrOne = true),
        Limits(0, 1e6, AboveMin = true)
    ]
    public double[]? MasPerView { get; init; }

    [Description(
        "The air kerma of the filtered beam at 1 m. It replaces the tube model's own, and other spectra need it for mas_per_view."
    )]
    [Limits(0, 1e6, AboveMin = true)]
    public double? TubeOutputMgyPerMas { get; init; }

    [Description(
        "The measured air kerma of one whole orbit, free in air on the central ray. With mas_per_view, that only shares it out."
    )]
    [Limits(0, 1e9, AboveMin = true)]
    public double? AirKermaMgy { get; init; }

    [Description("How far from the source air_kerma_mgy holds. Default: at the isocentre."), Limits(1, 1e5)]
    public double? AirKermaAtMm { get; init; }

    [Description("Automatic exposure control: each view gets the charge that holds the detector's signal behind the patient.")]
    public AutomaticExposureSpec? Automatic { get; init; }

    [
        Description("The standard deviation in an unbinned pixel, in units of one photon's mean signal. Default: 0."),
        Limits(0, 1e9)
    ]
    public double? ElectronicNoise { get; init; }
}
