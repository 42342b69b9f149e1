namespace CbctGrid.Api;

/// <summary>What a <see cref="CustomMeasure"/> is given of one orbit. The arrays are its own, to change as it likes.</summary>
public sealed class OrbitImage
{
    internal OrbitImage() { }

    /// <summary>The reconstruction, in 1/mm.</summary>
    public required VoxelImage Volume { get; init; }

    /// <summary>The phantom's own attenuation on the same grid, in 1/mm and averaged over the beam's spectrum.</summary>
    public required VoxelImage Truth { get; init; }

    /// <summary>
    /// For each voxel, whether the built-in metrics would count it: it lies in the measured region, and is neither support, room
    /// nor a CT's invented continuation. Outside that region an orbit is judged by its field, not by its image quality.
    /// </summary>
    public required bool[] Counted { get; init; }

    /// <summary>The attenuation that is 0 HU, in 1/mm.</summary>
    public required double WaterPerMm { get; init; }

    /// <summary>The orbit's views.</summary>
    public required Scan Scan { get; init; }

    /// <summary>Is cancelled when the run is.</summary>
    public required CancellationToken Cancellation { get; init; }
}
