using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Gpu.Devices;

namespace CbctGrid.Gpu.Transport;

/// <summary>A box that photons are followed through. The columns of Axes are unit vectors along its edges.</summary>
internal readonly record struct DeviceBox(Float3 Center, Float3x3 Axes, Float3 HalfSize)
{
    public static DeviceBox Of(Shape box) => new(Float3.Of(box.Center), Float3x3.Of(box.WorldFromShape), Float3.Of(box.HalfSize));

    public static DeviceBox Of(Bounds box) =>
        new(Float3.Of(box.Center()), Float3x3.Of(Matrix3.Identity), Float3.Of(box.Size() / 2));

    /// <summary>Where a photon's line enters and leaves, in mm ahead of it. It misses if it leaves first.</summary>
    public (float Enter, float Leave) Chord(in Photon photon)
    {
        var toCenter = Center - photon.Position;
        var x = Between(toCenter.Dot(Axes.X), photon.Direction.Dot(Axes.X), HalfSize.X);
        var y = Between(toCenter.Dot(Axes.Y), photon.Direction.Dot(Axes.Y), HalfSize.Y);
        var z = Between(toCenter.Dot(Axes.Z), photon.Direction.Dot(Axes.Z), HalfSize.Z);
        return (Math.Max(x.Enter, Math.Max(y.Enter, z.Enter)), Math.Min(x.Leave, Math.Min(y.Leave, z.Leave)));
    }

    private static (float Enter, float Leave) Between(float toMiddle, float speed, float half)
    {
        // The tiny term keeps a line along a face from dividing by zero.
        var slowness = 1 / (speed + 1e-20f);
        return (toMiddle * slowness - half * Math.Abs(slowness), toMiddle * slowness + half * Math.Abs(slowness));
    }
}
