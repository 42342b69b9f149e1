using CbctGrid.Core;
using CbctGrid.Gpu.Checks;
using CbctGrid.Gpu.Devices;

namespace CbctGrid.Gpu.Tests;

public class PickerTests
{
    private static readonly DeviceCheck Wrong = DeviceCheck.Relative("backprojection", [1, float.NaN], [1, 2]);

    [SlowFact]
    public void Auto_takes_a_device_that_passes_its_self_test()
    {
        using var picked = DevicePicker.Pick(DeviceChoice.Auto, StandIn(DeviceChoice.Opencl), device =>
            DeviceChecks.SelfTest(device, default)
        );
        Assert.Equal("Computing on emulated.", picked.Note);
        Assert.NotNull(picked.Device);
    }

    [Fact]
    public void Auto_says_why_it_falls_back()
    {
        Assert.Equal(
            new(null, "Computing on the CPU: no CUDA or OpenCL GPU was found."),
            DevicePicker.Pick(DeviceChoice.Auto, _ => null, _ => [])
        );
        Assert.Equal(
            new(null, "Computing on the CPU: emulated differs from the CPU in the check 'backprojection'."),
            DevicePicker.Pick(DeviceChoice.Auto, StandIn(DeviceChoice.Cuda), _ => [Wrong])
        );
        Assert.Equal(
            new(null, "Computing on the CPU: CUDA failed: old driver."),
            DevicePicker.Pick(
                DeviceChoice.Auto,
                kind => kind == DeviceChoice.Cuda ? throw new NotSupportedException("old driver.") : null,
                _ => []
            )
        );
    }

    [Fact]
    public void A_named_device_that_is_absent_or_wrong_is_an_error()
    {
        Assert.Contains(
            "no CUDA GPU was found",
            Assert
                .Throws<InputException>(() => DevicePicker.Pick(DeviceChoice.Cuda, StandIn(DeviceChoice.Opencl), _ => []))
                .Message
        );
        Assert.Contains(
            "differs from the CPU",
            Assert
                .Throws<InputException>(() => DevicePicker.Pick(DeviceChoice.Cuda, StandIn(DeviceChoice.Cuda), _ => [Wrong]))
                .Message
        );
    }

    private static Func<DeviceChoice, Device?> StandIn(DeviceChoice present) =>
        kind => kind == present ? Device.Emulated() : null;
}
