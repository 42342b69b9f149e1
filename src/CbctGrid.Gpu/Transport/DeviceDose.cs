using CbctGrid.Gpu.Devices;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;
using ILGPU;

namespace CbctGrid.Gpu.Transport;

/// <summary>Where the parts of a <see cref="DoseTally"/> lie among the counters, after the ledger, and what they hold.</summary>
/// <param name="FirstRegion">The first counter of the regions.</param>
/// <param name="FirstPoint">Of the points.</param>
/// <param name="FirstSpectrum">Of their spectra.</param>
/// <param name="FirstVoxel">Of the dose map.</param>
/// <param name="ToScatter">See <see cref="VoxelScores.ToScatter"/>.</param>
/// <param name="Labels">How many there are.</param>
/// <param name="Regions">How many there are.</param>
/// <param name="FirstBodyMedium">The scene's.</param>
/// <param name="Grid">The dose map's.</param>
/// <param name="Spacing">Where tracks score, if they do.</param>
/// <param name="Points">Where rays go.</param>
/// <param name="Zones">Of the scene's voxels; empty without organs.</param>
/// <param name="Tables">Over energy, end to end: air kerma, H*(10), skin, and then each response.</param>
internal readonly record struct DeviceDose(
    int FirstRegion,
    int FirstPoint,
    int FirstSpectrum,
    int FirstVoxel,
    int ToScatter,
    int Labels,
    int Regions,
    int FirstBodyMedium,
    DeviceGrid Grid,
    DeviceSpacing Spacing,
    ArrayView<Float3> Points,
    ArrayView<ushort> Zones,
    ArrayView<float> Tables
)
{
    public const int SkinTable = 2;
    public const int FirstResponseTable = 3;

    private const int KermaTable = 0;
    private const int AmbientTable = 1;
    private const int Groups = GroupedScores.Groups;

    public int Responses => Tables.IntLength / EnergyGrid.Bins - FirstResponseTable;

    public static long BytesFor(Scene scene) => sizeof(ushort) * (scene.Phantom.Voxels?.Organs?.Zones.LongLength ?? 0);

    public static DeviceDose Upload(DeviceSession session, Scene scene, DoseTally tally, Dictionary<Counters, int> firstCounters)
    {
        var options = tally.Options;
        var regions = firstCounters[tally.Regions.Counters];
        return new(
            regions,
            regions + tally.CellOfPoint(0, default) * Groups,
            regions + tally.CellOfSpectrum(0, 0) * Groups,
            tally.Voxels is { } voxels ? firstCounters[voxels.Counters] : 0,
            tally.Voxels?.ToScatter ?? 0,
            tally.LabelCount,
            tally.RegionCount,
            scene.FirstBodyMedium,
            DeviceGrid.Of(options.Grid),
            options.TrackLength ? DeviceSpacing.Of(TrackSpacing.Of(scene, options)) : default,
            session.Upload<Float3>([.. (options.Points ?? []).Select(Float3.Of)]),
            session.Upload<ushort>(scene.Phantom.Voxels?.Organs?.Zones),
            session.Upload<float>([
                .. PointScorer.AirKerma,
                .. PointScorer.Ambient,
                .. ResponseTables.Skin,
                .. (options.Responses ?? []).SelectMany(ResponseTables.Of),
            ])
        );
    }

    public float Table(int table, float keV) => Tables[table * EnergyGrid.Bins + EnergyGrid.NearestBin(keV)];

    /// <summary>For a ray that has reached its point.</summary>
    public void ScoreRay(in DeviceCounters counters, in Photon ray, float fluence, int point, int group)
    {
        var first = FirstPoint + DoseTally.ScoresPerPoint * point * Groups + group;
        var kerma = ray.Past == ImagePart.Primary ? PointScore.DirectKerma : PointScore.ScatteredKerma;
        counters.Add(first + (int)kerma * Groups, Units(fluence * ray.Kev * Table(KermaTable, ray.Kev)));
        counters.Add(first + (int)PointScore.AmbientDose * Groups, Units(fluence * ray.Kev * Table(AmbientTable, ray.Kev)));
        var bin = DoseTally.SpectrumBins * point + DoseTally.SpectrumBin(ray.Kev);
        counters.Add(FirstSpectrum + bin * Groups + group, Units(fluence));
    }

    private static ulong Units(float value) => (ulong)(value * Counters.UnitsPerKev + 0.5f);
}
