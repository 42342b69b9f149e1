using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Tracking;

/// <summary>
/// Which collisions send a ray to a point, and how it spreads. Both take the square of the distance r, in mm2.
/// </summary>
/// <remarks>
/// In matter, the spread 1 / r^2 has no finite variance. So inside a small ball of radius a it is replaced by its mean over the
/// ball, 3 / a^2. Along each direction from the point the two have the same integral, a, for evenly spread collisions. That holds
/// on a surface as well as within a body, and the error is of second order in a over the mean free path.
/// </remarks>
/// <param name="BallMm2">a^2.</param>
internal readonly record struct RaySampling(float BallMm2)
{
    /// <summary>Kerma at a distant point converges long before a dose map does, so few collisions need send a ray there.</summary>
    private const float MinChance = 0.25f;

    /// <summary>Within this many radii of the ball, every collision sends one.</summary>
    private const float NearRadii = 15;

    private const double MaxBallMm = 2.5;

    /// <summary>The ball is small beside the patient and beside the beam, over which the collisions change.</summary>
    public static RaySampling For(Simulation simulation, Batch batch)
    {
        var view = batch.View;
        var field = simulation.BeamOf(batch).FieldOf(view, simulation.Size);
        var patient = simulation.Scene.PatientBounds;
        var depth = Math.Clamp((patient.Center() - view.Source).Length() / view.SourceToDetector(), 1e-3, 1);
        var beamMm = depth * Math.Min(field.Width, field.Height);
        var patientMm = Math.Min(patient.Size().X, Math.Min(patient.Size().Y, patient.Size().Z));
        var radius = Math.Clamp(Math.Min(beamMm / 10, patientMm / 20), 1e-3, MaxBallMm);
        return new((float)(radius * radius));
    }

    public float Chance(float squared) => Math.Max(MinChance, Math.Min(1, NearRadii * NearRadii * BallMm2 / squared));

    [MethodImpl(Wide.Inline)]
    public Floats Chance(Floats squared) =>
        Vector.MaxNative(
            Wide.All(MinChance),
            Vector.MinNative(Floats.One, Wide.All(NearRadii * NearRadii * BallMm2) / (squared + Wide.All(1e-12f)))
        );

    /// <summary>In 1/mm2.</summary>
    public float Spread(float squared) => squared < BallMm2 ? 3 / BallMm2 : 1 / squared;

    [MethodImpl(Wide.Inline)]
    public Floats Spread(Floats squared) =>
        Vector.ConditionalSelect(Vector.LessThan(squared, Wide.All(BallMm2)), Wide.All(3 / BallMm2), Floats.One / squared);
}
