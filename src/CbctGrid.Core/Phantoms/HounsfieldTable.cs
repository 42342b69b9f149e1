using CbctGrid.Core.Materials;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Core.Phantoms;

/// <summary>A point of the curve of density, in g/cm3, against CT number. The tissue holds from here to the next point.</summary>
internal sealed record HounsfieldPoint(double Hu, double Density, Tissue Tissue);

/// <summary>Turns CT numbers into tissues and densities. Density is linear between the points and constant beyond them.</summary>
/// <param name="Points">By rising CT number.</param>
internal sealed record HounsfieldTable(IReadOnlyList<HounsfieldPoint> Points)
{
    /// <summary>About the effective energy of a 120 kVp CT scanner inside a patient.</summary>
    public const double ScannerKev = 70;

    /// <summary>
    /// Bands of tissue, each with the density at which it attenuates at 70 keV as its CT numbers say. A new tissue's curve
    /// starts anew, so each band has a point at both ends.
    /// </summary>
    public static HounsfieldTable Default { get; } =
        FromBands(
            ("air", -1000),
            ("lung", -950),
            ("adipose", -200),
            ("soft-tissue", -30),
            ("spongy-bone", 150),
            ("cortical-bone", 700),
            ("ti6al4v", 3100)
        );

    /// <summary>The CT number at which <see cref="Default"/> gives titanium alloy its full density.</summary>
    public static float ImplantHu { get; } =
        (float)(
            1000 * (MaterialLibrary.Find("ti6al4v")!.Attenuation(ScannerKev) / MaterialLibrary.Water.Attenuation(ScannerKev) - 1)
        );

    public (byte TissueIndex, float Density) Lookup(float hu)
    {
        var at = 0;
        while (at + 1 < Points.Count && hu >= Points[at + 1].Hu)
            at++;
        var point = Points[at];
        var next = Points[Math.Min(at + 1, Points.Count - 1)];
        var share = next.Hu > point.Hu && hu > point.Hu ? (hu - point.Hu) / (next.Hu - point.Hu) : 0;
        return ((byte)at, (float)double.Lerp(point.Density, next.Density, share));
    }

    /// <summary>The CT must be axis-aligned. Its values are overwritten by the densities.</summary>
    public VoxelPhantom Convert(Volume ct)
    {
        var tissues = Points.Select(point => point.Tissue).Distinct().ToList();
        var tissueOfPoint = Points.Select(point => (byte)tissues.IndexOf(point.Tissue)).ToArray();
        var indices = new byte[ct.Values.Length];
        for (var i = 0; i < indices.Length; i++)
        {
            (var point, ct.Values[i]) = Lookup(ct.Values[i]);
            indices[i] = tissueOfPoint[point];
        }

        return new(ct.Grid, tissues, indices, ct.Values);
    }

    private static HounsfieldTable FromBands(params (string Material, double FromHu)[] bands)
    {
        var water = MaterialLibrary.Water.Attenuation(ScannerKev);
        var air = MaterialLibrary.Air.Attenuation(ScannerKev);
        return new([
            .. bands.SelectMany(
                (band, index) =>
                {
                    var material = MaterialLibrary.Find(band.Material)!;
                    var toHu = index + 1 < bands.Length ? bands[index + 1].FromHu - 1 : 30000;
                    HounsfieldPoint At(double hu) =>
                        new(
                            hu,
                            Math.Round(10 * double.Lerp(water, air, -hu / 1000) / material.MassAttenuation(ScannerKev), 6),
                            new(band.Material, material)
                        );
                    return new[] { At(band.FromHu), At(toHu) };
                }
            ),
        ]);
    }
}
