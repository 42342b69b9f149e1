using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats;

/// <summary>A volume or a stack of projections on disk, whose headers have been read and checked.</summary>
internal sealed record VolumeFile
{
    /// <summary>The format's name, for people.</summary>
    public required string Format { get; init; }

    /// <summary>In LPS, as in the file: it may be oblique, sheared or left-handed.</summary>
    public required VoxelGrid Grid { get; init; }

    /// <summary>Every file that the volume comes from, as full paths.</summary>
    public required IReadOnlyList<string> Files { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>False when neither the file nor the options gave a voxel size, so that 1 mm stands in.</summary>
    public bool HasSpacing { get; init; } = true;

    /// <summary>The unit, the patient's position and the frame, as far as the header says.</summary>
    public VolumeFacts Facts { get; init; } = VolumeFacts.None;

    /// <summary>For DICOM that we wrote: the facts of the volume that it was made from, whose unit may be another.</summary>
    public VolumeFacts? WrittenFrom { get; init; }

    /// <summary>A DICOM series' Frame of Reference UID, to compare it with others. It is never shown or stored.</summary>
    public string? DicomFrame { get; init; }

    /// <summary>Writes every value of the grid.</summary>
    internal required Action<float[], CancellationToken> Fill { get; init; }

    /// <summary>The name by which a value that is not finite is refused; null to allow those.</summary>
    public string? MustBeFinite { get; init; }

    /// <summary>The values, after the file's own slope and intercept.</summary>
    public Volume Read(CancellationToken cancellation = default)
    {
        var values = HugePages.Allocate<float>((int)Grid.Count, clear: false);
        Fill(values, cancellation);
        for (var i = 0; MustBeFinite is not null && i < values.Length; i++)
        {
            if (!float.IsFinite(values[i]))
            {
                throw new InputException(
                    $"{MustBeFinite}: voxel ({i % Grid.Nx}, {i / Grid.Nx % Grid.Ny}, "
                        + $"{i / Grid.Nx / Grid.Ny}) is {values[i]}. Replace it."
                );
            }
        }

        return new(Grid, values);
    }

    /// <summary>A volume that a reader has put together in memory.</summary>
    public static VolumeFile Of(Volume volume) =>
        new()
        {
            Format = "memory",
            Grid = volume.Grid,
            Files = [],
            Fill = (values, _) => volume.Values.CopyTo(values, 0),
        };

    /// <summary>A volume whose values lie in blocks, one after the other.</summary>
    internal static VolumeFile OfBlocks(
        string format,
        string header,
        VolumeShape shape,
        VoxelGrid grid,
        IReadOnlyList<DataBlock> blocks
    )
    {
        var spare = blocks.Max(block => block.Check());
        return new()
        {
            Format = format,
            Grid = grid,
            Files = [.. blocks.Select(block => block.Path).Prepend(header).Where(File.Exists).Distinct()],
            Warnings =
                spare > 2 ? [$"{header}: {spare:N0} bytes after the last voxel are ignored. Check its sizes and type."] : [],
            Fill = (values, cancellation) =>
            {
                var start = -shape.Frame * shape.Voxels;
                foreach (var block in blocks)
                {
                    var from = Math.Max(start, 0);
                    var to = Math.Min(start + block.Count, values.Length);
                    if (to > from)
                        block.Read(from - start, values.AsMemory((int)from, (int)(to - from)), cancellation);
                    start += block.Count;
                }
            },
        };
    }

    /// <summary>A study's volume in either of its frames. Any other stays where it is.</summary>
    public VolumeFile In(CoordinateFrame frame)
    {
        var (grid, facts) = Facts.In(frame, Grid);
        return this with { Grid = grid, Facts = facts };
    }

    internal VolumeFile Warned(string warning) => this with { Warnings = [.. Warnings, warning] };

    /// <summary>The same file with a step after reading, which may check or change the values.</summary>
    internal VolumeFile Then(Action<Volume> finish) =>
        this with
        {
            Fill = (values, cancellation) =>
            {
                Fill(values, cancellation);
                finish(new(Grid, values));
            },
        };

    internal VolumeFile Rescaled(double slope, double intercept) =>
        (slope, intercept) == (1, 0)
            ? this
            : Then(volume =>
            {
                foreach (ref var value in volume.Values.AsSpan())
                    value = (float)(value * slope + intercept);
            });

    /// <summary>The same volume, where the header's coordinates must be multiplied by these factors to give LPS and mm.</summary>
    internal VolumeFile InFrame(Vec3 factors)
    {
        var lpsFromFile = Matrix3.Scaling(factors);
        return this with { Grid = Grid with { Origin = lpsFromFile * Grid.Origin, Steps = lpsFromFile * Grid.Steps } };
    }
}
