using CbctGrid.Core.Geometry;
using CbctGrid.Reconstruction.Preprocessing;
using CbctGrid.Specs;
using CbctGrid.Specs.Inputs;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Scans;

/// <summary>An orbit whose projections come from files: its views, binned, and its line integrals.</summary>
internal sealed record MeasuredScan(ScanGeometry Scan, StoredArray Projections)
{
    private const string Misfit = "the uploaded projections do not fit the geometry. Submit the study again.";

    /// <summary>The pixels that are not in a collimator's shadow, if the others are still to be cut off; else null.</summary>
    public PixelWindow? CutTo { get; private init; }

    /// <summary>Reads an orbit's projections, for the scanner as the study wrote it.</summary>
    public static MeasuredScan Of(OrbitSpec orbit, ScannerSpec scanner, IStudyInputs inputs, YamlLocation place)
    {
        var spec = orbit.Measured!;
        var at = place["measured"];
        var binning = scanner.Detector.Binning;
        var images = new MeasuredImages(spec, inputs, at);
        var header = inputs.Import(at, spec.Projections, _ => images.Header(isFormula: orbit is FamilySpec));
        var full = MeasuredGeometry.Of(orbit, scanner, header, inputs, place);
        if (header.Grid.Nz != full.Views.Count)
        {
            var hint = header.Grid.Ny == full.Views.Count ? " If the views are the array's middle index, set astra_order." : "";
            throw at["projections"]
                .Error($"there are {header.Grid.Nz} projections, but the geometry has {full.Views.Count} views.{hint}");
        }

        if (Math.Min(header.Grid.Nx, header.Grid.Ny) < binning)
            throw at.Error($"the images have only {header.Grid.Nx} x {header.Grid.Ny} pixels. Lower the binning.");
        var binned = Binned(full, binning);
        var examined = new Lazy<Examined>(() =>
        {
            var lit = LitPixels(binned, images, inputs, at);
            var calibration = new MeasuredCalibration(binned, Binned(full.QuarterTurned(), binning), images.Values, lit, inputs);
            return new(calibration.Apply(spec, at), lit);
        });

        // Where the images are read, they are examined while they are hashed. A silo finds the outcome in the bundle.
        var input = inputs.ImportVolume(
            at["projections"],
            spec.Projections,
            _ => images.LineIntegrals(binned, binning),
            survey: (_, _) =>
            {
                _ = examined.Value;
                return null;
            }
        );
        var (scan, lit) = examined.Value;
        if ((input.Grid.Nx, input.Grid.Ny, input.Grid.Nz) != (scan.Detector.Columns, scan.Detector.Rows, scan.Views.Count))
            throw at.Error(Misfit);
        var measured = new MeasuredScan(scan, new InputStep(input, input.Grid).Array);
        if (lit == PixelWindow.Whole(scan.Detector))
            return measured;

        var namesField =
            scanner.Beam.Collimation is not null || orbit.Technique is { File: not null } or { FieldWidthMm: not null };
        at.Warn(
            $"the images have a collimator's shadow: only columns {lit.Column} to {lit.Column + lit.Columns - 1} and rows {lit.Row} to "
                + $"{lit.Row + lit.Rows - 1} are lit, counted from 0 after binning. "
                + (namesField ? "The study's own field is used, so it must lie within them." : "The rest is cut off.")
        );
        return namesField ? measured : measured with { CutTo = lit };
    }

    /// <summary>
    /// The C-arm that is nearest to this scan, for a study that simulates nothing. The beam is the study's own or, as nothing
    /// then depends on it, any.
    /// </summary>
    public ScannerSpec StandIn(ScannerSpec given)
    {
        var arm = OrbitScan.Of(Scan).Arm();
        return given with
        {
            SourceToAxisMm = Math.Min(arm.SourceToAxis, arm.SourceToDetector),
            SourceToDetectorMm = arm.SourceToDetector,
            Detector = given.Detector with
            {
                Pixels = [arm.Detector.Columns, arm.Detector.Rows],
                PixelMm = [arm.ColumnPitch, arm.RowPitch],
                Binning = 1,
                OffsetMm = [arm.ColumnOffset, arm.RowOffset],
            },
            Beam = given.HasBeam() ? given.Beam : new() { EnergyKev = 60 },
        };
    }

    private static PixelWindow LitPixels(ScanGeometry scan, MeasuredImages images, IStudyInputs inputs, YamlLocation at)
    {
        var whole = PixelWindow.Whole(scan.Detector);
        var lit = inputs.ImportOptional(at["lit"], "", _ => new Window(LitWindow.Of(scan, images.Values, images.Unlit)))?.Pixels
            ?? whole;
        if (
            lit is not { Columns: > 0, Rows: > 0 }
            || !whole.Holds(lit.Column, lit.Row)
            || !whole.Holds(lit.Column + lit.Columns - 1, lit.Row + lit.Rows - 1)
        )
            throw at.Error(Misfit);
        return lit;
    }

    /// <summary>Pixels that do not fill a bin are dropped at the far ends.</summary>
    private static ScanGeometry Binned(ScanGeometry scan, int binning)
    {
        var (columns, rows) = scan.Detector;
        return new(
            new(columns / binning, rows / binning),
            [
                .. scan.Views.Select(view =>
                {
                    var (source, center, across, down) = view;
                    var middle = center - columns % binning / 2.0 * across - rows % binning / 2.0 * down;
                    return new View(source, middle, binning * across, binning * down);
                }),
            ]
        );
    }

    private sealed record Examined(ScanGeometry Scan, PixelWindow Lit);

    private sealed record Window(PixelWindow Pixels);
}
