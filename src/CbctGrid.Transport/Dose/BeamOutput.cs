using CbctGrid.Core.Geometry;
using CbctGrid.Core.Spectra;
using CbctGrid.Projection.Imaging;

namespace CbctGrid.Transport.Dose;

/// <summary>What a meter in the empty beam reads.</summary>
internal static class BeamOutput
{
    /// <summary>The air kerma at a point behind the bowtie and in vacuum, in mGy for one photon in a steradian.</summary>
    public static double KermaAt(Beam beam, View view, Point3 point)
    {
        var ray = point - view.Source;
        var fanDeg = double.RadiansToDegrees(Math.Atan2(ray.Dot(view.ColumnStep.Normalized()), ray.Dot(view.Normal())));
        var spectrum = beam.Spectrum.Normalized();
        var passed = beam.Bowtie is { } bowtie ? spectrum.Filtered(bowtie.Material, bowtie.ThicknessAt(fanDeg)) : spectrum;
        return passed.Weighted(BeamQuality.AirKermaPerFluence).Weights.Sum() / ray.Dot(ray);
    }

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
