using CbctGrid.Gpu.Devices;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Tracking;
using ILGPU;

namespace CbctGrid.Gpu.Transport;

/// <summary>The CPU's own <see cref="Tube"/> on the device. Without a bowtie its two tables are empty.</summary>
internal readonly record struct DeviceTube(
    ArrayView<float> Energies,
    ArrayView<float> AliasEnergies,
    ArrayView<float> OwnShares,
    ArrayView<float> BowtieMm,
    ArrayView<float> BowtiePerMm,
    float FocalSigma
)
{
    public static DeviceTube Upload(DeviceSession session, Tube tube) =>
        new(
            session.Upload<float>(tube.Energies),
            session.Upload<float>(tube.AliasEnergies),
            session.Upload<float>(tube.OwnShares),
            session.Upload<float>(tube.BowtieMm),
            session.Upload<float>(tube.BowtiePerMm),
            (float)tube.Beam.FocalSpotSigma()
        );

    /// <summary>Starts a history evenly per solid angle into the field; false if the bowtie stops it.</summary>
    public bool Emit(ref Photon photon, in DeviceField field)
    {
        // Even on the plane, then thinned by the solid angle of a unit area, which falls with the cube of the distance.
        Float3 ray;
        float closeness;
        do
        {
            ray = field.ToCorner + photon.Random.NextSingle() * field.Width + photon.Random.NextSingle() * field.Height;
            closeness = field.Nearest / ray.Length();
        } while (photon.Random.NextSingle() >= closeness * closeness * closeness);

        var radius = FocalSigma * MathF.Sqrt(2 * photon.MeanFreePaths());
        var angle = photon.Angle();
        var offset = radius * MathF.Cos(angle) * field.Across + radius * MathF.Sin(angle) * field.Down;
        photon.Position = field.Source + offset;
        return Send(ref photon, field, ray - offset);
    }

    /// <summary>
    /// Gives a photon an energy and the direction of a ray that ends on the detector's plane; false if the bowtie stops it.
    /// </summary>
    public bool Send(ref Photon photon, in DeviceField field, Float3 ray)
    {
        var line = Math.Min((int)(photon.Random.NextSingle() * Energies.IntLength), Energies.IntLength - 1);
        photon.Kev = photon.Random.NextSingle() < OwnShares[line] ? Energies[line] : AliasEnergies[line];
        photon.Direction = 1 / ray.Length() * ray;
        if (BowtieMm.IntLength == 0)
            return true;
        var sideways = ray.Dot(field.Across);
        var fanSine = sideways / MathF.Sqrt(sideways * sideways + field.Distance * field.Distance);
        var path = DevicePhysics.Interpolate(BowtieMm, 0, (fanSine + 1) * (Tube.FanSteps / 2), Tube.FanSteps - 1);
        return photon.MeanFreePaths() > path * BowtiePerMm[EnergyGrid.NearestBin(photon.Kev)];
    }
}
