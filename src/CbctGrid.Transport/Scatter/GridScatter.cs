using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Projection.Imaging;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// What the anti-scatter grid scatters of one view's primary beam, as a fraction of the primary signal. It lands where the
/// primary does, so coarse pixels cannot hold it, and an air scan has it too. A harder beam gives another fraction, and a
/// pixel's beam is taken to be hardened by as much water as explains its attenuation.
/// </summary>
internal sealed class GridScatter
{
    /// <summary>The fraction is computed at this many drifts, and is linear between them.</summary>
    private const int DriftSteps = 16;

    private static readonly double[] WaterMm = [0, 60, 150, 300, 600];

    /// <summary>Behind each thickness of water.</summary>
    private readonly float[] lineIntegrals;

    /// <summary>By thickness and column.</summary>
    private readonly float[][] fractions;

    private GridScatter(GridYield yields, AntiScatterGrid grid, DetectedSpectrum detected, View view, DetectorSize size)
    {
        var water = MaterialLibrary.Water;
        var drifts = grid.Drifts(view, size);
        var cutoff = grid.Cutoff(view, size, detected.Central());
        var step = grid.FocusMm is null ? 0 : drifts.Max() / DriftSteps;
        float[] Fractions(double waterMm)
        {
            var behind = detected.Behind(water, waterMm);
            var overPrimary = behind.Weighted(keV => 1 / Math.Max(grid.Primary(keV), 1e-30));
            var byDrift = Enumerable
                .Range(0, step > 0 ? DriftSteps + 2 : 2)
                .Select(node => overPrimary.Weighted(keV => yields.At(keV, node * step)).Weights.Sum())
                .ToArray();
            return
            [
                .. drifts
                    .Select(drift => step > 0 ? drift / step : 0)
                    .Select(at => double.Lerp(byDrift[(int)at], byDrift[(int)at + 1], at % 1))
                    .Select((onFocus, column) => (float)(onFocus / Math.Max(cutoff?[column] ?? 1, 1e-9))),
            ];
        }

        lineIntegrals = Array.ConvertAll(WaterMm, mm => mm > 0 ? (float)(mm * detected.EffectiveAttenuation(water, mm)) : 0);
        fractions = Array.ConvertAll(WaterMm, Fractions);
    }

    /// <summary>Null without a grid.</summary>
    public static GridScatter? Of(DetectorModel detector, DetectedSpectrum detected, View view, DetectorSize size) =>
        GridYield.Of(detector) is { } yields ? new(yields, detector.Grid!, detected, view, size) : null;

    /// <summary>The fraction in one pixel of an air scan.</summary>
    public float InAir(int pixel) => fractions[0][pixel % fractions[0].Length];

    /// <summary>The fraction in a pixel that has some part of the air scan's primary signal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float At(int pixel, float transmission)
    {
        var column = pixel % fractions[0].Length;
        var lineIntegral = -MathF.Log(Math.Clamp(transmission, 1e-30f, 1));
        var above = 1;
        while (above < lineIntegrals.Length - 1 && lineIntegrals[above] < lineIntegral)
            above++;
        var along = (lineIntegral - lineIntegrals[above - 1]) / (lineIntegrals[above] - lineIntegrals[above - 1]);
        return float.Lerp(fractions[above - 1][column], fractions[above][column], Math.Min(1, along));
    }
}
