using CbctGrid.Results;

namespace CbctGrid.Pipeline.Photons;

/// <summary>The metrics that any run of histories gives, whether or not the study measures dose.</summary>
internal static class DoseScores
{
    public static Metric Deposited { get; } =
        new("deposited_ev_per_history", "deposited", "Energy per history", "eV", Better.Lower);
}
