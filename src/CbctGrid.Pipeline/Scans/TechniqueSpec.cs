using System.ComponentModel;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Scans;

/// <summary>What one orbit sets in place of the scanner's beam and exposure. A list has one value, or one for each view.</summary>
internal sealed record TechniqueSpec
{
    [Description("A table with a row for each view, and columns named as these keys are, such as kvp, mas and cu_mm.")]
    public string? File { get; init; }

    [Description("The tube's voltage: one number, or one for each view.")]
    [Items(1, OrbitSpec.MaxViews, OrOne = true), Limits(20, 150)]
    public double[]? Kvp { get; init; }

    [Description("The tube's charge in a view: one number, or one for each view.")]
    [Items(1, OrbitSpec.MaxViews, OrOne = true), Limits(0, 1e6, AboveMin = true)]
    public double[]? MasPerView { get; init; }

    [Description("Flat filters that are added to those of scanner.beam."), Items(0, 8, OrOne = true)]
    public AddedFilterSpec[]? AddedFilters { get; init; }

    [Description("The field along the detector's columns, as in scanner.beam.collimation: one number, or one for each view.")]
    [Items(1, OrbitSpec.MaxViews, OrOne = true), Limits(0, 1e4, AboveMin = true)]
    public double[]? FieldWidthMm { get; init; }

    [Description("The field along the detector's rows.")]
    [Items(1, OrbitSpec.MaxViews, OrOne = true), Limits(0, 1e4, AboveMin = true)]
    public double[]? FieldHeightMm { get; init; }

    [Description("From the detector's middle to the field's, toward rising columns.")]
    [Items(1, OrbitSpec.MaxViews, OrOne = true), Limits(-1e4, 1e4)]
    public double[]? FieldColumnOffsetMm { get; init; }

    [Description("From the detector's middle to the field's, toward rising rows.")]
    [Items(1, OrbitSpec.MaxViews, OrOne = true), Limits(-1e4, 1e4)]
    public double[]? FieldRowOffsetMm { get; init; }

    [Description("Automatic exposure control for this orbit, in place of the scanner's exposure.")]
    public AutomaticExposureSpec? Automatic { get; init; }
}

internal sealed record AddedFilterSpec
{
    [Description("The name of a material or the symbol of an element.")]
    public required string Material { get; init; }

    [Description("Its thickness: one number, or one for each view.")]
    [Items(1, OrbitSpec.MaxViews, OrOne = true), Limits(0, 1000)]
    public required double[] ThicknessMm { get; init; }
}

internal sealed record AutomaticExposureSpec
{
    [Description("The signal to hold in each view, as the air kerma that gives it at the detector's face, behind any grid.")]
    [Limits(0, 1e6, AboveMin = true)]
    public double? DetectorAirKermaUgy { get; init; }

    [Description("The signal to hold, as the photons of an air scan that give it in an unbinned pixel, behind any grid.")]
    [Limits(0, 1e15, AboveMin = true)]
    public double? DetectorPhotonsPerPixel { get; init; }

    [Description("The least charge of a view."), Limits(0, 1e6, AboveMin = true)]
    public double? MinMas { get; init; }

    [Description("The most charge of a view."), Limits(0, 1e6, AboveMin = true)]
    public double? MaxMas { get; init; }

    [Description("Where min_mas gives too much signal, the voltage falls as far as this."), Limits(20, 150)]
    public double? MinKvp { get; init; }

    [Description("Where max_mas gives too little signal, the voltage rises as far as this."), Limits(20, 150)]
    public double? MaxKvp { get; init; }

    [Description("The signal is the mean over this fraction of the lit field's width and height, round its middle.")]
    [Limits(0.001, 1)]
    public double Region { get; init; } = 0.3;

    [Description("Whether scatter counts as signal, as it does in a real detector.")]
    public bool Scatter { get; init; } = true;
}
