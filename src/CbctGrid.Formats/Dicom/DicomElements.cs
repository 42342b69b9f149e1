using System.Globalization;
using System.Text;

namespace CbctGrid.Formats;

/// <summary>The attributes of a DICOM file or item, encoded in explicit little endian.</summary>
internal sealed class DicomElements
{
    private readonly SortedDictionary<uint, byte[]> encoded = [];

    public DicomElements Meta => field ??= new();

    /// <summary>At most the 16 characters that a decimal string may have.</summary>
    public static string Decimal(double value) => (value + 0.0).ToString("G9", CultureInfo.InvariantCulture);

    public void Add(uint tag, string type, byte[] value) => encoded[tag] = [.. Head(tag, type, value.Length), .. value];

    public void Text(uint tag, string type, string text) => Text(tag, type, Encoding.ASCII.GetBytes(text));

    public void Text(uint tag, string type, byte[] text) =>
        Add(tag, type, text.Length % 2 == 0 ? text : [.. text, (byte)(type == "UI" ? '\0' : ' ')]);

    public void Decimals(uint tag, params double[] values) => Text(tag, "DS", string.Join('\\', values.Select(Decimal)));

    public byte[] Bytes() => [.. encoded.Values.SelectMany(bytes => bytes)];

    public void Save(string path, byte[] pixels) => OutputFile.Write(path, stream =>
        {
            Meta.Add(0x0002_0000, "UL", BitConverter.GetBytes(Meta.Bytes().Length));
            stream.Write([.. new byte[128], .. "DICM"u8, .. Meta.Bytes(), .. Bytes(), .. Head(0x7FE0_0010, "OW", pixels.Length)]);
            stream.Write(pixels);
        });

    /// <summary>
    /// A value too long for its type's 16-bit length is written with the unknown type, as the standard says.
    /// </summary>
    private static byte[] Head(uint tag, string type, int length)
    {
        byte[] name = BitConverter.GetBytes(uint.RotateLeft(tag, 16));
        return type is "OB" or "OW" or "SQ" ? [.. name, .. Encoding.ASCII.GetBytes(type), 0, 0, .. BitConverter.GetBytes(length)]
            : length > ushort.MaxValue ? [.. name, .. "UN"u8, 0, 0, .. BitConverter.GetBytes(length)]
            : [.. name, .. Encoding.ASCII.GetBytes(type), .. BitConverter.GetBytes((ushort)length)];
    }
}
