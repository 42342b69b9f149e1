namespace CbctGrid.Reconstruction;

internal enum ReconstructionMethod
{
    Sirt,
}

/// <summary>What to reconstruct with. A method ignores the settings that do not name it.</summary>
internal sealed record ReconstructionSettings
{
    public ReconstructionMethod Method { get; init; } = ReconstructionMethod.Sirt;

    /// <summary>The most passes over all views.</summary>
    public int Iterations { get; init; } = 100;

    /// <summary>Sets negative voxels to zero after each update, which makes the method non-linear.</summary>
    public bool NonNegative { get; init; }
}
