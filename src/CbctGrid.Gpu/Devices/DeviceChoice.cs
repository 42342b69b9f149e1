namespace CbctGrid.Gpu.Devices;

internal enum DeviceChoice
{
    Auto,
    Cpu,
    Cuda,
    Opencl,
    Emulated,
}
