using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;

namespace CbctGrid.Transport.Scenes;

/// <summary>
/// Sorts a scene's matter into levels of attenuation: eight to a doubling from fat to bone, and two elsewhere. Level 0 is the
/// surroundings and any gas. The bound of a level holds at every energy for its own matter and for that of all lower levels.
/// </summary>
internal sealed class AttenuationLevels
{
    public const int Bits = 6;
    public const int Count = 1 << Bits;

    /// <summary>A bound holds for 16 energies of the <see cref="EnergyGrid"/>, so that the table stays in the first cache.</summary>
    public const int BandBits = 4;

    public const int Bands = (EnergyGrid.Bins >> BandBits) + 1;

    /// <summary>Matter is sorted at this energy, which is typical of photons in a patient.</summary>
    public static readonly int ReferenceBin = EnergyGrid.Bin(50);

    // In 1/mm: ten times air.
    private const float GasLimit = 2.5e-4f;

    private static readonly byte[] LevelOfEighth = ListLevels();

    private readonly Scene scene;
    private readonly float[] referenceOfMedium;
    private readonly float background;

    // The highest density of each medium in each level.
    private readonly float[] densities;

    public AttenuationLevels(Scene scene)
    {
        this.scene = scene;
        referenceOfMedium =
        [
            .. scene.MaterialOfMedium.Select(material => scene.Tables.Total[material * EnergyGrid.Bins + ReferenceBin]),
        ];
        background = Math.Max(GasLimit, Reference(scene.Surroundings));
        densities = new float[Count * referenceOfMedium.Length];
        Include(scene.Surroundings);
    }

    /// <summary>Where a level's bound for an energy lies in the <see cref="Table"/>.</summary>
    public static int Entry(int level, int bin) => level * Bands + (bin >> BandBits);

    [MethodImpl(Wide.Inline)]
    public static Ints Entry(Ints level, Ints bin) => level * Bands + (bin >> BandBits);

    /// <summary>The attenuation at the <see cref="ReferenceBin"/>, in 1/mm.</summary>
    [MethodImpl(Wide.Inline)]
    public float Reference(int matter) => Matter.Density(matter) * referenceOfMedium[Matter.Medium(matter)];

    /// <summary>The same medium, at the density that gives it some <see cref="Reference"/>.</summary>
    public int WithReference(int matter, double perMm) =>
        Matter.Pack(Matter.Medium(matter), perMm / referenceOfMedium[Matter.Medium(matter)]);

    [MethodImpl(Wide.Inline)]
    public int LevelOf(int matter) => Reference(matter) > background ? LevelOfEighth[Eighth(Reference(matter))] : 0;

    /// <summary>Makes the bounds hold for some matter, and gives its level.</summary>
    [MethodImpl(Wide.Inline)]
    public int Include(int matter)
    {
        var level = LevelOf(matter);
        ref var highest = ref densities[Matter.Medium(matter) * Count + level];
        if (Matter.Density(matter) > highest)
            highest = Matter.Density(matter);
        return level;
    }

    /// <summary>The bounds for all the matter that was included, in 1/mm. None is 0, so that a free path is finite.</summary>
    public float[] Table()
    {
        var totals = Array.ConvertAll(scene.Tables.Materials, material => HighestInBands(material.Total));
        var table = new float[Count * Bands];
        var row = new float[Bands];
        Array.Fill(row, 1e-12f);
        for (var level = 0; level < Count; level++)
        {
            foreach (var (medium, material) in scene.MaterialOfMedium.Index())
            {
                var density = densities[medium * Count + level];
                for (var band = 0; band < Bands && density > 0; band++)
                    row[band] = Math.Max(row[band], density * totals[material][band]);
            }

            row.CopyTo(table, level * Bands);
        }

        return table;
    }

    /// <summary>A float's bits are nearly its logarithm, and 2^20 of them are an eighth of a doubling.</summary>
    [MethodImpl(Wide.Inline)]
    private static int Eighth(float perMm) => BitConverter.SingleToInt32Bits(perMm) >> 20;

    private static byte[] ListLevels()
    {
        var levels = new byte[Eighth(float.PositiveInfinity) + 1];
        var level = 1;
        for (var eighth = 0; eighth < levels.Length; eighth++)
        {
            var isTissue = eighth > Eighth(1f / 64) && eighth <= Eighth(1f / 8);
            if (eighth > Eighth(GasLimit) && (isTissue || eighth % 4 == 0))
                level++;
            levels[eighth] = (byte)Math.Min(level, Count - 1);
        }

        return levels;
    }

    private static float[] HighestInBands(float[] ofBins)
    {
        var highest = new float[Bands];
        for (var bin = 0; bin < ofBins.Length; bin++)
            highest[bin >> BandBits] = Math.Max(highest[bin >> BandBits], ofBins[bin]);
        return highest;
    }
}
