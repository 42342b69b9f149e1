using System.Reflection;
using ILGPU;
using Device = CbctGrid.Gpu.Devices.Device;

namespace CbctGrid.Gpu.Tests;

internal static class Kernels
{
    private const BindingFlags Any =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance | BindingFlags.DeclaredOnly;

    /// <summary>All that a session could launch: every method of a thread's index and one struct, be it private or a lambda.</summary>
    public static MethodInfo[] All { get; } =
    [
        .. typeof(Device)
            .Assembly.GetTypes()
            .SelectMany(type => type.GetMethods(Any))
            .Where(method => method.GetParameters() is [var first, _] && first.ParameterType.IsAssignableTo(typeof(IIndex))),
    ];
}
