using CbctGrid.Gpu.Devices;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline;

internal static class DeviceAccess
{
    /// <summary>The silo's GPU, held until the step ends; null if there is none, or if it takes none of this work.</summary>
    public static DeviceSession? GpuFor(this StepContext context, params DeviceWork[] work) =>
        context.Device<DeviceLease>()?.SessionFor(work);

    /// <summary>The same for work with an acquisition's beam. The GPU holds one spectrum, so all views must have the same.</summary>
    public static DeviceSession? GpuFor(this StepContext context, Acquisition acquisition, params DeviceWork[] work) =>
        acquisition.Technique.SpectrumVaries ? null : context.GpuFor(work);
}
