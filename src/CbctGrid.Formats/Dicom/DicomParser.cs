using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;

namespace CbctGrid.Formats;

/// <summary>A piece of a file.</summary>
internal readonly record struct Fragment(long Offset, long Length);

/// <summary>A DICOM file without its pixels.</summary>
/// <param name="Data">Its attributes.</param>
/// <param name="Syntax">The UID of its transfer syntax.</param>
/// <param name="DeflatedFrom">Where the compressed stream starts that the offsets then refer to, if there is one.</param>
/// <param name="Pixels">The plain pixel data, or the fragments of compressed data after the offset table; none in other
/// objects.</param>
/// <param name="Encapsulated">Whether the pixels are fragments.</param>
internal sealed record DicomHeader(
    DataSet Data,
    string Syntax,
    long? DeflatedFrom,
    IReadOnlyList<Fragment> Pixels,
    bool Encapsulated
);

/// <summary>Walks the elements of a DICOM file up to its pixel data.</summary>
internal sealed class DicomParser
{
    public const string ImplicitLittle = "1.2.840.10008.1.2";
    public const string ExplicitLittle = "1.2.840.10008.1.2.1";
    public const string ExplicitBig = "1.2.840.10008.1.2.2";

    private const string Deflated = "1.2.840.10008.1.2.1.99";
    private const uint PixelData = 0x7FE0_0010;
    private const uint Item = 0xFFFE_E000;
    private const uint ItemEnd = 0xFFFE_E00D;
    private const uint SequenceEnd = 0xFFFE_E0DD;
    private const uint Undefined = uint.MaxValue;
    private const int MaxDepth = 32;
    private const int MaxElements = 2_000_000;
    private const int MaxKeptBytes = 16 << 20;
    private const int MaxContourBytes = 256 << 20;
    private const uint StructureGroup = 0x3006;
    private const int MaxItems = 100_000;
    private const int MaxInflatedHeader = 64 << 20;

    private readonly Stream stream;
    private readonly DicomScope scope;
    private readonly byte[] buffer = new byte[4096];
    private readonly List<Fragment> pixels = [];
    private bool encapsulated;
    private long position;
    private long elements;
    private long keptBytes;
    private long keptItems;

    private DicomParser(Stream stream, DicomScope scope = DicomScope.Image)
    {
        this.scope = scope;
        this.stream = stream;
        position = stream.CanSeek ? stream.Position : 0;
    }

    /// <summary>Whether these first bytes have DICOM's mark, or are a data set without it as old systems wrote them.</summary>
    public static bool Starts(ReadOnlySpan<byte> bytes) =>
        HasMark(bytes)
        || bytes
            is [2 or 8, 0, < 0x20, 0, >= (byte)'A' and <= (byte)'Z', >= (byte)'A' and <= (byte)'Z', ..]
                or [8, 0, 0 or 1 or 5 or 8 or 0x10 or 0x12 or 0x16, 0, > 0 and < 128, 0, 0, 0, ..];

    public static bool Recognizes(string path) => InputFile.Length(path) > 0 && Starts(InputFile.Start(path, 132));

    public static DicomHeader Read(string path, DicomScope scope = DicomScope.Image)
    {
        var start = InputFile.Start(path, 132);
        using var file = InputFile.Open(path);
        file.Position = HasMark(start) ? 132 : 0;
        var meta = new DataSet(bigEndian: false);
        var next = new byte[6];
        for (var parser = new DicomParser(file); file.ReadAtLeast(next, 6, throwOnEndOfStream: false) == 6; )
        {
            file.Position -= 6;
            if (next is not [2, 0, ..])
                break;
            parser.ReadElement(meta, new(Explicit: true, BigEndian: false), depth: 0);
        }

        // The bytes are a better witness than the UID, which some writers get wrong.
        var isExplicit = char.IsAsciiLetterUpper((char)next[4]) && char.IsAsciiLetterUpper((char)next[5]);
        var syntax =
            meta.Text(Tag.TransferSyntax) is { Length: > 0 } uid ? uid
            : isExplicit ? ExplicitLittle
            : ImplicitLittle;
        long? deflatedFrom = syntax == Deflated ? file.Position : null;
        using var body = deflatedFrom is null ? file : (Stream)new DeflateStream(file, CompressionMode.Decompress);
        var reader = new DicomParser(body, scope);
        var data = new DataSet(syntax == ExplicitBig);
        while (reader.ReadElement(data, new(isExplicit || syntax == Deflated, syntax == ExplicitBig), depth: 0)) { }

        return new(data, syntax == Deflated ? ExplicitLittle : syntax, deflatedFrom, reader.pixels, reader.encapsulated);
    }

    private static bool HasMark(ReadOnlySpan<byte> bytes) => bytes.Length >= 132 && bytes[128..].StartsWith("DICM"u8);

    /// <summary>
    /// Reads one element, into the set if there is one. False at the end of the item, of the file, or of what we need.
    /// </summary>
    private bool ReadElement(DataSet? into, Layout layout, int depth)
    {
        if (depth == 0 && stream.CanSeek && position == stream.Length)
            return false;
        var (tag, type, length) = ReadHead(layout, mayEnd: depth == 0 && !stream.CanSeek);
        if (tag == ItemEnd)
            return false;
        if (tag == PixelData && depth == 0)
        {
            ReadPixels(length, layout);
            return false;
        }

        var keep = into is not null && IsWanted(tag);
        var isGroup = keep && ((Tag)tag).ToString().EndsWith("Sequence", StringComparison.Ordinal);
        if (length == Undefined || isGroup)
        {
            // The items of an element of unknown type are always implicit and little-endian.
            var items = ReadSequence(length, type == "UN" ? default : layout, depth + 1, isGroup);
            if (isGroup)
                into!.Sequences[(Tag)tag] = items;
        }
        else if (keep)
        {
            if ((keptBytes += length) > (scope == DicomScope.Structures ? MaxContourBytes : MaxKeptBytes))
                throw new InvalidDataException($"its attribute {(Tag)tag} is too long");
            if (stream.CanSeek && position + length > stream.Length)
                throw new EndOfStreamException();
            Fill(into!.Values[(Tag)tag] = new byte[length]);
        }
        else
            Skip(length);
        return true;
    }

    private bool IsWanted(uint tag) =>
        Enum.IsDefined((Tag)tag)
            ? tag >> 16 != StructureGroup || scope == DicomScope.Structures
            : scope == DicomScope.Identity && IdentityTags.Types.ContainsKey((Tag)tag);

    private List<DataSet> ReadSequence(uint length, Layout layout, int depth, bool keep)
    {
        if (depth > MaxDepth)
            throw new InvalidDataException($"its sequences are nested more than {MaxDepth} deep");
        var items = new List<DataSet>();
        for (var end = position + length; length == Undefined || position < end; )
        {
            var (tag, _, itemLength) = ReadHead(layout);
            if (tag == SequenceEnd)
                break;
            if (tag != Item || (keep && ++keptItems > 5 * MaxItems))
                throw new InvalidDataException("a sequence holds something else than items, or too many");
            if (!keep && itemLength != Undefined)
            {
                Skip(itemLength);
                continue;
            }

            var item = keep ? new DataSet(layout.BigEndian) : null;
            var itemEnd = itemLength == Undefined ? long.MaxValue : position + itemLength;
            for (var more = true; more && position < itemEnd; )
                more = ReadElement(item, layout, depth);
            items.AddRange(item is null ? [] : [item]);
        }

        return items;
    }

    private void ReadPixels(uint length, Layout layout)
    {
        encapsulated = length == Undefined;
        if (!encapsulated)
        {
            pixels.Add(new(position, length));
            return;
        }

        for (var isTable = true; ReadHead(layout) is (not SequenceEnd and var tag, _, var size); isTable = false)
        {
            if (tag != Item || !stream.CanSeek)
                throw new InvalidDataException("its compressed pixels are not in fragments");
            pixels.AddRange(isTable ? [] : [new(position, size)]);
            Skip(size);
        }
    }

    private (uint Tag, string Type, uint Length) ReadHead(Layout layout, bool mayEnd = false)
    {
        if (++elements > MaxElements)
            throw new InvalidDataException($"it has more than {MaxElements:N0} elements");
        var head = buffer.AsSpan(0, 8);
        var count = stream.ReadAtLeast(head, 8, throwOnEndOfStream: !mayEnd);
        position += count;
        if (count < 8)
            return (ItemEnd, "", 0);
        uint Word(int at) => (uint)(layout.BigEndian ? (buffer[at] << 8) | buffer[at + 1] : (buffer[at + 1] << 8) | buffer[at]);
        uint Long() =>
            layout.BigEndian ? BinaryPrimitives.ReadUInt32BigEndian(buffer.AsSpan(4)) : BitConverter.ToUInt32(buffer, 4);
        var tag = (Word(0) << 16) | Word(2);
        if (!layout.Explicit || Word(0) == 0xFFFE)
            return (tag, "", Long());
        var type = Encoding.ASCII.GetString(buffer, 4, 2);
        if (type is not ("OB" or "OD" or "OF" or "OL" or "OV" or "OW" or "SQ" or "SV" or "UC" or "UN" or "UR" or "UT" or "UV"))
            return (tag, type, Word(6));
        Fill(buffer.AsSpan(4, 4));
        return (tag, type, Long());
    }

    private void Fill(Span<byte> bytes)
    {
        stream.ReadExactly(bytes);
        position += bytes.Length;
    }

    private void Skip(long count)
    {
        if (stream.CanSeek)
        {
            position = stream.Position = position + count <= stream.Length ? position + count : throw new EndOfStreamException();
            return;
        }

        if (position + count > MaxInflatedHeader)
            throw new InvalidDataException($"its header unpacks to more than {MaxInflatedHeader >> 20} MB");
        for (; count > 0; count -= buffer.Length)
            Fill(buffer.AsSpan(0, (int)Math.Min(count, buffer.Length)));
    }

    private readonly record struct Layout(bool Explicit, bool BigEndian);
}
