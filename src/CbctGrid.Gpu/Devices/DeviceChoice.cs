using System.ComponentModel;
using System.Globalization;
using System.Text.Json;

namespace CbctGrid.Gpu.Devices;

[TypeConverter(typeof(DeviceChoiceNames))]
internal enum DeviceChoice
{
    Auto,
    Cpu,
    Cuda,
    Opencl,
    Emulated,

    /// <summary>An OpenCL driver that computes on the processor, such as PoCL.</summary>
    OpenclCpu,
}

/// <summary>The choices as users write them, such as opencl-cpu, in a flag or in a server's settings.</summary>
internal sealed class DeviceChoiceNames() : EnumConverter(typeof(DeviceChoice))
{
    public static string[] All => [.. Enum.GetValues<DeviceChoice>().Select(Of)];

    public static string Of(DeviceChoice choice) => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    public static DeviceChoice? Find(string name) =>
        Array.IndexOf(All, name.ToLowerInvariant()) is >= 0 and var index ? (DeviceChoice)index : null;

    public override object? ConvertFrom(ITypeDescriptorContext? context, CultureInfo? culture, object value) =>
        (value is string name ? Find(name) : null) ?? base.ConvertFrom(context, culture, value);
}
