using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;

namespace CbctGrid.Pipeline.Scenes;

/// <summary>How some voxels of a segmentation lie in their CT.</summary>
/// <param name="Voxels">How many there are.</param>
/// <param name="Places">The sum of their positions, in mm.</param>
/// <param name="InCt">How many lie within the CT's data.</param>
/// <param name="InBody">How many lie in the body that was found there.</param>
/// <param name="IsCut">Whether one of them is the last before a face of the CT's data, or lies beyond it.</param>
internal readonly record struct ZoneSums(long Voxels, Vec3 Places, long InCt, long InBody, bool IsCut)
{
    /// <summary>The sums of each zone, by its number.</summary>
    public static ZoneSums[] Of(Volume labels, CtSurvey survey, CouchUse couch = CouchUse.Keep)
    {
        var ct = survey.Grid;
        var toCt = ct.Steps.Inverse();
        var steps = toCt * labels.Grid.Steps;
        var size = new Vec3(ct.Nx, ct.Ny, ct.Nz);

        // A voxel is the last if its neighbour's centre would lie outside. The factor keeps the last but one from rounding in.
        double Reach(int axis) => 0.999 * (Math.Abs(steps.X[axis]) + Math.Abs(steps.Y[axis]) + Math.Abs(steps.Z[axis]));
        var reach = new Vec3(Reach(0), Reach(1), Reach(2));
        bool IsInside(Vec3 at, Vec3 margin) =>
            at.X >= margin.X
            && at.Y >= margin.Y
            && at.Z >= margin.Z
            && at.X + margin.X < size.X
            && at.Y + margin.Y < size.Y
            && at.Z + margin.Z < size.Z;

        var sums = new ZoneSums[ZoneMap.MaxZone + 1];
        for (var voxel = 0; voxel < labels.Values.Length; voxel++)
        {
            if (labels.Values[voxel] == 0)
                continue;
            var place = labels.Grid.PositionOf(voxel);
            var at = toCt * (place - ct.Origin) + new Vec3(0.5, 0.5, 0.5);
            var isInCt = IsInside(at, default);
            var part = isInCt ? survey.PartAt((int)at.X, (int)at.Y, (int)at.Z) : CtPart.Outside;
            var isInBody = part == CtPart.Body || (part == CtPart.Couch && couch == CouchUse.Patient);
            ref var sum = ref sums[(int)labels.Values[voxel]];
            sum = sum.Plus(new(1, place.FromOrigin(), isInCt ? 1 : 0, isInBody ? 1 : 0, !IsInside(at, reach)));
        }

        return sums;
    }

    /// <summary>The sums of several zones together.</summary>
    public static ZoneSums Over(IEnumerable<int> zones, ZoneSums[] sums) =>
        zones.Aggregate(default(ZoneSums), (sum, zone) => sum.Plus(sums[zone]));

    private ZoneSums Plus(ZoneSums other) =>
        new(Voxels + other.Voxels, Places + other.Places, InCt + other.InCt, InBody + other.InBody, IsCut || other.IsCut);
}
