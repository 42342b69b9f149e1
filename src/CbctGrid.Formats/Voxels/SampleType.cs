using System.Buffers.Binary;
using System.Diagnostics;
using System.Numerics;
using System.Runtime.InteropServices;

namespace CbctGrid.Formats;

/// <summary>How a file stores one value.</summary>
internal enum SampleType
{
    UInt8,
    Int8,
    UInt16,
    Int16,
    UInt32,
    Int32,
    UInt64,
    Int64,
    Float16,
    Float32,
    Float64,
}

internal static class SampleTypes
{
    public static int Bytes(this SampleType type) =>
        type switch
        {
            SampleType.UInt8 or SampleType.Int8 => 1,
            SampleType.UInt16 or SampleType.Int16 or SampleType.Float16 => 2,
            SampleType.UInt32 or SampleType.Int32 or SampleType.Float32 => 4,
            SampleType.UInt64 or SampleType.Int64 or SampleType.Float64 => 8,
            _ => throw new UnreachableException(),
        };

    /// <summary>The type of a kind, u, i or f, and a size in bytes.</summary>
    public static SampleType? Of(char kind, int bytes) =>
        Enum.TryParse<SampleType>(
            $"{kind switch { 'u' => "UInt", 'i' => "Int", 'f' => "Float", _ => "None" }}{8L * bytes}",
            out var type
        )
            ? type
            : null;

    /// <summary>Fills the values from stored bytes, which it may reorder.</summary>
    public static void Decode(this SampleType type, Span<byte> bytes, bool bigEndian, Span<float> values)
    {
        if (bigEndian)
            Swap(bytes, type.Bytes());
        switch (type)
        {
            case SampleType.UInt8:
                Convert<byte>(bytes, values);
                break;
            case SampleType.Int8:
                Convert<sbyte>(bytes, values);
                break;
            case SampleType.UInt16:
                Convert<ushort>(bytes, values);
                break;
            case SampleType.Int16:
                Convert<short>(bytes, values);
                break;
            case SampleType.UInt32:
                Convert<uint>(bytes, values);
                break;
            case SampleType.Int32:
                Convert<int>(bytes, values);
                break;
            case SampleType.UInt64:
                Convert<ulong>(bytes, values);
                break;
            case SampleType.Int64:
                Convert<long>(bytes, values);
                break;
            case SampleType.Float16:
                Convert<Half>(bytes, values);
                break;
            case SampleType.Float32:
                MemoryMarshal.Cast<byte, float>(bytes)[..values.Length].CopyTo(values);
                break;
            default:
                Convert<double>(bytes, values);
                break;
        }
    }

    public static void Swap(Span<byte> bytes, int size)
    {
        if (size == 2)
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, short>(bytes), MemoryMarshal.Cast<byte, short>(bytes));
        else if (size == 4)
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, int>(bytes), MemoryMarshal.Cast<byte, int>(bytes));
        else if (size == 8)
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, long>(bytes), MemoryMarshal.Cast<byte, long>(bytes));
    }

    private static void Convert<T>(ReadOnlySpan<byte> bytes, Span<float> values)
        where T : struct, INumberBase<T>
    {
        var stored = MemoryMarshal.Cast<byte, T>(bytes);
        for (var i = 0; i < values.Length; i++)
            values[i] = float.CreateTruncating(stored[i]);
    }
}
