namespace CbctGrid.Gpu.Transport;

internal enum StepEnd
{
    /// <summary>Just past where the majorant stops holding.</summary>
    Crossed,
    TentativeCollision,
    AtDetector,

    /// <summary>A ray has come to the point that it aims at.</summary>
    AtPoint,

    /// <summary>Outside the world.</summary>
    Lost,
}

/// <summary>One step of Woodcock tracking; see <see cref="CbctGrid.Transport.Tracking.Flight"/>.</summary>
/// <param name="Length">In mm.</param>
/// <param name="Majorant">That holds along it, in 1/mm.</param>
/// <param name="Level">Of that majorant.</param>
/// <param name="End">What stops it.</param>
internal readonly record struct PlannedStep(float Length, float Majorant, int Level, StepEnd End)
{
    public bool EndsFlight => End > StepEnd.TentativeCollision;

    /// <summary>The next step of a photon, or of a ray that stops after <paramref name="toPoint"/> mm.</summary>
    public static PlannedStep Of(ref Photon photon, in DeviceMajorants majorants, in DeviceBatch batch, float toPoint)
    {
        var (level, reach) = majorants.Ahead(photon, 2 * batch.WorldRadius);
        var majorant = majorants.Majorant(level, photon.Kev);
        var free = photon.MeanFreePaths() / majorant;
        var toDetector = batch.Plane.Distance(photon);
        var length = Math.Min(Math.Min(free, reach), Math.Min(toDetector, toPoint));
        var end =
            !batch.Holds(photon.Ahead(length)) ? StepEnd.Lost
            : length == toDetector ? StepEnd.AtDetector
            : length == toPoint ? StepEnd.AtPoint
            : length == free ? StepEnd.TentativeCollision
            : StepEnd.Crossed;
        return new(length, majorant, level, end);
    }
}
