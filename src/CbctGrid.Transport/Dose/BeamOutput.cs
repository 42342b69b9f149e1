using CbctGrid.Core.Geometry;
using CbctGrid.Core.Spectra;
using CbctGrid.Projection.Imaging;

namespace CbctGrid.Transport.Dose;

/// <summary>What a meter in the empty beam reads.</summary>
internal static class BeamOutput
{
    /// <summary>The air kerma-area product behind the bowtie, in mGy mm2 for each photon emitted into the beam.</summary>
    public static double KermaAreaProduct(Beam beam, View view, DetectorSize size)
    {
        const int Strips = 64;
        var kerma = beam.Spectrum.Normalized().Weighted(BeamQuality.AirKermaPerFluence);
        if (beam.Bowtie is not { } bowtie)
            return kerma.Weights.Sum();
        var field = beam.FieldOf(view, size);
        var middle = (view.DetectorCenter - view.Source).Dot(view.ColumnStep.Normalized());
        var attenuations = kerma.EnergiesKev.Select(bowtie.Material.Attenuation).ToArray();
        return Enumerable
                .Range(0, Strips)
                .Sum(index =>
                {
                    var strip = field with
                    {
                        Width = field.Width / Strips,
                        ColumnOffset = field.ColumnOffset + ((index + 0.5) / Strips - 0.5) * field.Width,
                    };
                    var thickness = bowtie.ThicknessAt(
                        double.RadiansToDegrees(Math.Atan2(middle + strip.ColumnOffset, view.SourceToDetector()))
                    );
                    return strip.SolidAngle(view)
                        * kerma.Weights.Zip(attenuations, (weight, mu) => weight * Math.Exp(-mu * thickness)).Sum();
                }) / field.SolidAngle(view);
    }
}
