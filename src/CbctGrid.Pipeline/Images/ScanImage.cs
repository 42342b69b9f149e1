using CbctGrid.Core.Materials;
using CbctGrid.Core.Spectra;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Images;

/// <summary>A reconstructed volume in 1/mm.</summary>
/// <param name="Volume">The voxels.</param>
/// <param name="Spectrum">The beam whose attenuation they are.</param>
/// <param name="Step">The reconstruction that it comes from; null for deconvolution.</param>
internal sealed record ScanImage(StoredArray Volume, Spectrum Spectrum, ReconstructionStep? Step)
{
    /// <summary>In g/cm3, from the polychromatic method.</summary>
    public StoredArray? Density { get; init; }

    /// <summary>The attenuation that is 0 HU, if the study sets it for a network.</summary>
    public double? WaterPerMm { get; init; }

    public double Water => WaterPerMm ?? Spectrum.Mean(MaterialLibrary.Water.Attenuation);
}
