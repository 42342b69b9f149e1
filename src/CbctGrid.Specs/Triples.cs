using CbctGrid.Core.Geometry;

namespace CbctGrid.Specs;

/// <summary>The study file's lists of three numbers, as geometry.</summary>
internal static class Triples
{
    /// <summary>Describes the key <c>patient_mm</c>, which may stand wherever <c>center_mm</c> does.</summary>
    public const string InPatient = "In place of center_mm: the same point in the CT's own LPS coordinates.";

    public static Vec3 ToVec3(this double[] xyz) => new(xyz[0], xyz[1], xyz[2]);

    public static Point3 ToPoint3(this double[] xyz) => new(xyz[0], xyz[1], xyz[2]);

    /// <summary>Angles in degrees about x, then y, then z; null turns nothing.</summary>
    public static Matrix3 ToRotation(this double[]? degrees) =>
        Enumerable
            .Range(0, 3)
            .Aggregate(Matrix3.Identity, (done, axis) => Matrix3.Rotation(Vec3.Unit(axis), degrees?[axis] ?? 0) * done);

    public static Vec3 ToDirection(this double[] xyz, YamlLocation place)
    {
        if (!(xyz.ToVec3().Length() > 1e-9))
            throw place.Error("a direction cannot be [0, 0, 0].");
        return xyz.ToVec3().Normalized();
    }
}
