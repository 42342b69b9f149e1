using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Core.Phantoms.Patients;

/// <summary>What becomes of the couch that is found in a CT.</summary>
internal enum CouchUse
{
    /// <summary>It attenuates, as support.</summary>
    Keep,
    Remove,

    /// <summary>It counts as a part of the patient.</summary>
    Patient,
}

/// <summary>A surveyed CT in the scanner's frame. Beyond an end at which it is continued, every slice is like the last.</summary>
internal sealed class CtAnatomy
{
    /// <summary>A hull is a stack of prisms of about this length, with this many sides.</summary>
    private const double SlabMm = 30;
    private const int Sides = 24;

    private readonly CtSurvey survey;
    private readonly CouchUse couch;
    private readonly Matrix3 indexFromWorld;
    private readonly Dictionary<CtPart, (double[] Reach, int First, int End)[]> slabs = [];

    /// <param name="survey">Of the file.</param>
    /// <param name="shift">From the file's coordinates to the scanner's.</param>
    /// <param name="couch">What becomes of it.</param>
    public CtAnatomy(CtSurvey survey, Vec3 shift, CouchUse couch)
    {
        this.survey = survey;
        this.couch = couch;
        Grid = survey.Grid with { Origin = survey.Grid.Origin + shift };
        indexFromWorld = Grid.Steps.Inverse();
        foreach (var part in new[] { CtPart.Body, CtPart.Couch })
            slabs[part] = Slabs(part);
    }

    /// <summary>Of the survey. Its third index runs along the body, and its ends are those of the data.</summary>
    public VoxelGrid Grid { get; }

    /// <summary>Whether the body fills half of some side of the CT. One that a tight crop only touches fills less.</summary>
    public bool IsCroppedAtSide()
    {
        bool Fills(int count, Func<int, (int I, int J)> voxel) =>
            2
                * Enumerable
                    .Range(0, Grid.Nz)
                    .Sum(k => Enumerable.Range(0, count).Select(voxel).Count(at => PartOf(at.I, at.J, k) == CtPart.Body))
            > count * Grid.Nz;
        return Fills(Grid.Nx, i => (i, 0))
            || Fills(Grid.Nx, i => (i, Grid.Ny - 1))
            || Fills(Grid.Ny, j => (0, j))
            || Fills(Grid.Ny, j => (Grid.Nx - 1, j));
    }

    /// <summary>
    /// How far a point lies before the first slice, as a negative number, or after the last; 0 between them. In mm.
    /// </summary>
    public double Beyond(Point3 point)
    {
        var k = (indexFromWorld * (point - Grid.Origin)).Z;
        return (k - Math.Clamp(k, -0.5, Grid.Nz - 0.5)) * Grid.Steps.Z.Length();
    }

    /// <summary>The part as it was found, as if the CT were continued for ever at both ends.</summary>
    public CtPart FoundAt(Point3 point)
    {
        var at = indexFromWorld * (point - Grid.Origin) + new Vec3(0.5, 0.5, 0.5);
        if (at.X < 0 || at.Y < 0 || at.X >= Grid.Nx || at.Y >= Grid.Ny)
            return CtPart.Outside;
        return survey.PartAt((int)at.X, (int)at.Y, (int)Math.Clamp(at.Z, 0, Grid.Nz - 1));
    }

    /// <summary>The same once the couch has been dealt with.</summary>
    public CtPart PartAt(Point3 point) => Used(FoundAt(point));

    /// <summary>
    /// <see cref="PartAt"/> for points that follow each other along x, if the survey's rows run that way too. All the points then lie
    /// equally far <see cref="Beyond"/>. Otherwise it returns false.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryPartsAlongX(Point3 start, double stepMm, Span<CtPart> parts)
    {
        if (indexFromWorld is not { X: { Y: 0, Z: 0 }, Y.X: 0, Z.X: 0 })
            return false;
        var at = indexFromWorld * (start - Grid.Origin) + new Vec3(0.5, 0.5, 0.5);
        var row = at.Y < 0 || at.Y >= Grid.Ny ? [] : survey.Row((int)at.Y, (int)Math.Clamp(at.Z, 0, Grid.Nz - 1));
        var origin = Grid.Origin.X;
        var indexPerMm = indexFromWorld.X.X;
        var usedCouch = Used(CtPart.Couch);
        for (var i = 0; i < parts.Length; i++)
        {
            var index = (start.X + i * stepMm - origin) * indexPerMm + 0.5;
            var found = index < 0 || index >= row.Length ? CtPart.Outside : row[double.ConvertToIntegerNative<int>(index)];
            parts[i] = found == CtPart.Couch ? usedCouch : found;
        }

        return true;
    }

    /// <summary>
    /// Convex pieces round a part, each by its corners. They are lengthened beyond the first and the last slice.
    /// </summary>
    public Point3[][] Hull(CtPart part, double beforeMm = 0, double afterMm = 0)
    {
        var sliceMm = Grid.Steps.Z.Length();
        var spacing = Grid.Spacing();
        Point3[] Prism((double[] Reach, int First, int End) slab)
        {
            var from = slab.First - 0.5 - (slab.First == 0 ? beforeMm / sliceMm : 0);
            var to = slab.End - 0.5 + (slab.End == Grid.Nz ? afterMm / sliceMm : 0);
            var corners = Enumerable.Range(0, Sides).Select(side => Corner(slab.Reach, side));
            return
            [
                .. corners.SelectMany(c => new[] { from, to }.Select(k => Grid.Position(c.X / spacing.X, c.Y / spacing.Y, k))),
            ];
        }

        return Array.ConvertAll(slabs[part], Prism);
    }

    /// <summary>Null if the CT has none of the part.</summary>
    public Bounds? BoundsOf(CtPart part, double beforeMm = 0, double afterMm = 0) =>
        slabs[part].Length == 0 ? null : Bounds.Around(Hull(part, beforeMm, afterMm).SelectMany(corners => corners));

    private static (double X, double Y) Normal(int side) => (double.CosPi(2.0 * side / Sides), double.SinPi(2.0 * side / Sides));

    /// <summary>Where the lines n . p = reach of one side and the next meet.</summary>
    private static (double X, double Y) Corner(double[] reach, int side)
    {
        var next = (side + 1) % Sides;
        var (ax, ay) = Normal(side);
        var (bx, by) = Normal(next);
        var determinant = ax * by - ay * bx;
        return ((reach[side] * by - reach[next] * ay) / determinant, (ax * reach[next] - bx * reach[side]) / determinant);
    }

    private CtPart Used(CtPart found) =>
        found != CtPart.Couch
            ? found
            : couch switch
            {
                CouchUse.Keep => CtPart.Couch,
                CouchUse.Remove => CtPart.Outside,
                CouchUse.Patient => CtPart.Body,
                _ => throw new InvalidOperationException($"The couch has no use {couch}."),
            };

    private CtPart PartOf(int i, int j, int k) => Used(survey.PartAt(i, j, k));

    /// <summary>
    /// For each run of slices that hold some of a part, how far that reaches toward each side, in mm from the first voxel.
    /// </summary>
    private (double[] Reach, int First, int End)[] Slabs(CtPart part)
    {
        var spacing = Grid.Spacing();
        var normals = Enumerable.Range(0, Sides).Select(Normal).ToArray();
        byte[] usedAsPart = [.. new[] { CtPart.Body, CtPart.Couch }.Where(each => Used(each) == part).Select(each => (byte)each)];
        var found = new List<(double[], int, int)>();
        foreach (var slices in Enumerable.Range(0, Grid.Nz).Chunk((int)Math.Clamp(SlabMm / spacing.Z, 1, Grid.Nz)))
        {
            var reach = Enumerable.Repeat(double.NegativeInfinity, Sides).ToArray();
            var holding = new List<int>();
            foreach (var (k, j) in slices.SelectMany(k => Enumerable.Range(0, Grid.Ny).Select(j => (k, j))))
            {
                var row = MemoryMarshal.AsBytes(survey.Row(j, k));
                var left = row.IndexOfAny(usedAsPart);
                if (left < 0)
                    continue;
                var right = row.LastIndexOfAny(usedAsPart);
                holding.Add(k);
                for (var side = 0; side < Sides; side++)
                {
                    var (x, y) = normals[side];
                    var furthest = x * (x > 0 ? right + 0.5 : left - 0.5) * spacing.X + (y * j + Math.Abs(y) / 2) * spacing.Y;
                    reach[side] = Math.Max(reach[side], furthest);
                }
            }

            if (holding.Count > 0)
                found.Add((reach, holding[0], holding[^1] + 1));
        }

        return [.. found];
    }
}
