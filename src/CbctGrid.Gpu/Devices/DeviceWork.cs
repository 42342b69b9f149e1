namespace CbctGrid.Gpu.Devices;

/// <summary>The parts of a GPU's work. Each has a self-test of its own, and falls back to the CPU on its own.</summary>
internal enum DeviceWork
{
    /// <summary>The projector pair.</summary>
    Projection,

    /// <summary>The sum over the spectrum, and noise.</summary>
    Imaging,

    /// <summary>The iterative methods' updates, which need the projector pair on the device too.</summary>
    Solvers,

    Transport,
}
