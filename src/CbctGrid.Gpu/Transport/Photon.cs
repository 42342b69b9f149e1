using CbctGrid.Core.Randomness;
using CbctGrid.Gpu.Devices;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Gpu.Transport;

/// <summary>One history, which lives in a thread's registers. It is dead when it has no energy.</summary>
internal struct Photon
{
    public Float3 Position;
    public Float3 Direction;
    public float Kev;
    public ImagePart Past;
    public RandomStream Random;

    /// <summary>The part of a spacing that it has gone since its track last scored; see <see cref="DeviceSpacing"/>.</summary>
    public float Phase;

    public readonly Float3 Ahead(float mm) => Position + mm * Direction;

    /// <summary>Turns it through the angle whose versine, 1 - cos, is given, at a random azimuth.</summary>
    public void Deflect(float versine)
    {
        // Two perpendiculars without a branch, after Duff et al., "Building an orthonormal basis, revisited" (2017).
        var d = Direction;
        var sign = Direction.Z < 0 ? -1f : 1f;
        var a = -1 / (sign + d.Z);
        var b = d.X * d.Y * a;
        var first = new Float3(1 + sign * d.X * d.X * a, sign * b, -sign * d.X);
        var second = new Float3(b, sign + d.Y * d.Y * a, -d.Y);
        var sine = MathF.Sqrt(Math.Max(0, versine * (2 - versine)));
        var azimuth = Angle();
        var turned = (1 - versine) * d + sine * MathF.Cos(azimuth) * first + sine * MathF.Sin(azimuth) * second;
        Direction = (1.5f - 0.5f * turned.Dot(turned)) * turned;
    }

    /// <summary>Uniform round the circle, in the range where a GPU's sine is most accurate.</summary>
    public float Angle() => (2 * Random.NextSingle() - 1) * MathF.PI;

    /// <summary>Exponential with mean 1. A GPU's quick logarithm may have the wrong sign just below 1.</summary>
    public float MeanFreePaths() => Math.Abs(MathF.Log(Random.NextSingle()));
}
