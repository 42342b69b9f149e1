using CbctGrid.Transport.Tallies;

namespace CbctGrid.Gpu.Transport;

/// <summary>The even points of one step: how many, the mm to the first and between them, and whether its end may score too.</summary>
internal readonly record struct TrackPoints(int Count, float First, float Gap, bool EndScores);

/// <summary>A <see cref="TrackSpacing"/> on the device. The default is for scoring by collisions.</summary>
internal readonly record struct DeviceSpacing(DeviceBox Box, float Mm, float ScatteredMm, float GasMm)
{
    public bool ScoresTracks => Mm > 0;

    public static DeviceSpacing Of(TrackSpacing spacing) =>
        new(DeviceBox.Of(spacing.Box), spacing.Mm, spacing.ScatteredMm, spacing.GasMm);

    /// <summary>See <see cref="CbctGrid.Transport.Tracking.TrackSampler"/>. It advances the photon's phase over the step.</summary>
    public TrackPoints Along(ref Photon photon, in PlannedStep step)
    {
        var chord = Box.Chord(photon);
        var enter = Math.Max(chord.Enter, 0);
        var leave = Math.Min(chord.Leave, step.Length);
        if (leave <= enter || step.Majorant * Mm >= 1)
            return new(0, 0, 0, EndScores: true);

        var inMatter = photon.Past == ImagePart.Primary ? Mm : ScatteredMm;
        var gap = step.Level == 0 ? GasMm : inMatter;
        var first = enter + (1 - photon.Phase) * gap;
        var reached = photon.Phase + (leave - enter) / gap;
        var count = (int)reached;
        photon.Phase = reached - count;
        return new(count, first, gap, EndScores: leave < step.Length);
    }
}
