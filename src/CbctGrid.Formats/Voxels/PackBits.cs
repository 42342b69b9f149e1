namespace CbctGrid.Formats;

/// <summary>The run-length code of TIFF and DICOM.</summary>
internal static class PackBits
{
    public static void Unpack(ReadOnlySpan<byte> packed, Span<byte> into)
    {
        while (!into.IsEmpty)
        {
            if (packed.Length <= 1)
                throw new EndOfStreamException();
            var code = (sbyte)packed[0];
            var count = code == sbyte.MinValue ? 0 : Math.Min(Math.Abs(code) + 1, into.Length);
            var used = code >= 0 ? count : Math.Min(count, 1);
            if (used >= packed.Length)
                throw new EndOfStreamException();
            if (code >= 0)
                packed.Slice(1, count).CopyTo(into);
            else
                into[..count].Fill(packed[1]);
            packed = packed[(1 + used)..];
            into = into[count..];
        }
    }
}
