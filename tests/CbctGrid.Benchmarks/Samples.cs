namespace CbctGrid.Benchmarks;

internal static class Samples
{
    public static string Folder =>
        Environment.GetEnvironmentVariable("CBCTGRID_SAMPLES")
        ?? throw new InvalidOperationException("Set CBCTGRID_SAMPLES to the folder of sample files; see docs/testing.md.");
}
