using System.Text.Json.Serialization;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Scenes;

/// <summary>One organ of a segmentation. It holds at least one voxel.</summary>
/// <param name="Name">Unique in its segmentation: from the file, or else label_ and its number.</param>
/// <param name="Zones">The values of <see cref="Segmentation.Labels"/> that belong to it.</param>
internal sealed record Segment(string Name, int[] Zones);

/// <summary>The size and place of a segment.</summary>
/// <param name="Name">The segment's.</param>
/// <param name="VolumeMl">Of all its voxels, also those beyond the CT.</param>
/// <param name="PatientMm">Its centroid, in the CT's own coordinates.</param>
/// <param name="IsCut">Whether it reaches an end or a side of the CT's data, or goes beyond.</param>
internal sealed record Organ(string Name, double VolumeMl, double[] PatientMm, bool IsCut);

/// <summary>A CT's organs, which may overlap.</summary>
/// <param name="Labels">
/// Zone numbers up to 65535, on any grid in the CT's coordinates. Each combination of segments is one zone, and 0 is none.
/// </param>
/// <param name="Segments">The organs, in the file's order.</param>
internal sealed record Segmentation(InputVolume Labels, IReadOnlyList<Segment> Segments)
{
    /// <summary>Of the segments that the CT cuts, for a plan. They follow from the rest, and so are in no key.</summary>
    [JsonIgnore]
    public IReadOnlyList<string> CutNames { get; init; } = [];

    /// <summary>One for each of <see cref="Segments"/>, in their order.</summary>
    public Organ[] Organs(Volume labels, CtSurvey survey)
    {
        var zones = ZoneSums.Of(labels, survey);
        var voxelMl = Math.Abs(labels.Grid.Steps.Determinant()) / 1000;
        return
        [
            .. from segment in Segments
            let sums = ZoneSums.Over(segment.Zones, zones)
            let center = sums.Places / Math.Max(1, sums.Voxels)
            select new Organ(segment.Name, sums.Voxels * voxelMl, [center.X, center.Y, center.Z], sums.IsCut),
        ];
    }

    /// <summary>The smallest organ at a point in the CT's coordinates; null if there is none.</summary>
    public string? OrganAt(Volume labels, Point3 point)
    {
        var there = VoxelGrid.Centered(1, 1, 1, labels.Grid.Spacing(), point);
        var zone = (int)Resampling.Onto(labels, there, Interpolation.Nearest, 0, Workers.Serial).Values[0];
        long Voxels(Segment segment)
        {
            var own = segment.Zones.ToHashSet();
            return labels.Values.LongCount(value => value != 0 && own.Contains((int)value));
        }

        var around = Segments.Where(segment => segment.Zones.Contains(zone)).ToArray();
        return around is [var only] ? only.Name : around.MinBy(Voxels)?.Name;
    }
}
