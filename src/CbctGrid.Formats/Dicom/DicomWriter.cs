using System.Globalization;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats;

/// <summary>
/// Writes CT series and RT Dose in explicit little endian. They are made from a grid and its values alone, so they cannot carry
/// anything about a patient. UIDs are hashes: the same input gives the same bytes.
/// </summary>
internal static class DicomWriter
{
    /// <summary>Writes one file a slice, in whole HU, into a folder that holds no other DICOM files.</summary>
    /// <param name="folder">Made if it is missing.</param>
    /// <param name="volume">In HU.</param>
    /// <param name="study">
    /// Objects with the same label share a study and a frame of reference, so that viewers overlay them.
    /// </param>
    public static void WriteCt(string folder, Volume volume, string? study = null)
    {
        var grid = volume.Grid;
        var series = Fingerprint(volume, study);
        string[] paths = [.. Enumerable.Range(1, grid.Nz).Select(number => Path.Combine(folder, $"ct{number:D5}.dcm"))];
        if (Directory.Exists(folder) && Directory.EnumerateFiles(folder, "*.dcm").Except(paths).Any())
            throw new InputException($"{folder} already holds other DICOM files. Choose an empty folder.");
        var slope = Math.Max(1, Math.Ceiling(Largest(volume) / short.MaxValue));
        var pixels = new short[grid.Nx * grid.Ny];
        for (var k = 0; k < grid.Nz; k++)
        {
            for (var i = 0; i < pixels.Length; i++)
                pixels[i] = (short)Math.Round(volume.Values[k * pixels.Length + i] / slope);
            var file = Image("1.2.840.10008.5.1.4.1.1.2", "CT", grid, k, study ?? series, series, bits: 16, signed: true);
            file.Text(0x0008_0008, "CS", @"DERIVED\SECONDARY\AXIAL");
            file.Text(0x0018_0060, "DS", "");
            file.Text(0x0018_5100, "CS", "HFS");
            file.Text(0x0020_0012, "IS", "1");
            file.Decimals((uint)Tag.RescaleIntercept, 0);
            file.Decimals((uint)Tag.RescaleSlope, slope);
            file.Text(0x0028_1054, "LO", "HU");
            file.Save(paths[k], MemoryMarshal.AsBytes(pixels.AsSpan()).ToArray());
        }
    }

    /// <summary>Writes a dose in mGy as one RT Dose file, which holds Gy in 32 bits.</summary>
    public static void WriteDose(string path, Volume milligray, string? study = null)
    {
        var grid = milligray.Grid;
        var series = Fingerprint(milligray, study);
        var normal = grid.Steps.X.Cross(grid.Steps.Y).Normalized();
        if (
            grid.Steps.Z.Normalized().Cross(normal).Length() > 1e-4
            || milligray.Values.Any(value => value < 0)
            || grid.Count > 500_000_000
        )
            throw new InputException(
                $"{path}: RT Dose needs a grid that is not sheared, at most 500 million voxels and no negative value."
            );
        var scaling = double.Parse(Decimal(Math.Max(Largest(milligray), 1e-30) / 1000 / 2e9), CultureInfo.InvariantCulture);
        var pixels = new byte[4 * grid.Count];
        var cells = MemoryMarshal.Cast<byte, uint>(pixels.AsSpan());
        for (var i = 0; i < cells.Length; i++)
            cells[i] = (uint)Math.Round(milligray.Values[i] / 1000.0 / scaling);

        var file = Image("1.2.840.10008.5.1.4.1.1.481.2", "RTDOSE", grid, 0, study ?? series, series, bits: 32, signed: false);
        file.Text(0x0008_1070, "PN", "");
        file.Text((uint)Tag.NumberOfFrames, "IS", $"{grid.Nz}");
        file.Add(0x0028_0009, "AT", [0x04, 0x30, 0x0C, 0x00]);
        file.Text(0x3004_0002, "CS", "GY");
        file.Text(0x3004_0004, "CS", "PHYSICAL");
        file.Text(0x3004_000A, "CS", "PLAN");
        file.Decimals((uint)Tag.GridFrameOffsets, [.. Enumerable.Range(0, grid.Nz).Select(k => k * grid.Steps.Z.Dot(normal))]);
        file.Decimals((uint)Tag.DoseGridScaling, scaling);
        // The standard demands a plan for every dose, though an imaging dose has none.
        var plan = new Elements();
        plan.Text(0x0008_1150, "UI", "1.2.840.10008.5.1.4.1.1.481.5");
        plan.Text(0x0008_1155, "UI", Uid($"plan {series}"));
        file.Add(0x300C_0002, "SQ", [0xFE, 0xFF, 0x00, 0xE0, .. BitConverter.GetBytes(plan.Bytes().Length), .. plan.Bytes()]);
        file.Save(path, pixels);
    }

    private static Elements Image(
        string sopClass,
        string modality,
        VoxelGrid grid,
        int k,
        string study,
        string series,
        int bits,
        bool signed
    )
    {
        var across = grid.Steps.X.Normalized();
        var down = grid.Steps.Y.Normalized();
        var spacing = grid.Spacing();
        var position = grid.Position(0, 0, k);
        if (Math.Abs(across.Dot(down)) > 1e-4 || Math.Max(grid.Nx, grid.Ny) > ushort.MaxValue)
            throw new InputException(
                "DICOM needs rows and columns at right angles, at most 65,535 of each. Resample the volume first."
            );
        var file = new Elements();
        var instance = Uid($"instance {modality} {series} {k}");
        file.Meta.Add(0x0002_0001, "OB", [0, 1]);
        file.Meta.Text(0x0002_0002, "UI", sopClass);
        file.Meta.Text(0x0002_0003, "UI", instance);
        file.Meta.Text((uint)Tag.TransferSyntax, "UI", DicomParser.ExplicitLittle);
        file.Meta.Text(0x0002_0012, "UI", Uid("CbctGrid"));

        // Attributes that must be present but may be empty: dates, accession number, physician, birth date, sex, landmark.
        (uint, string)[] empty =
        [
            (0x0008_0020, "DA"),
            (0x0008_0030, "TM"),
            (0x0008_0050, "SH"),
            (0x0008_0090, "PN"),
            (0x0010_0030, "DA"),
            (0x0010_0040, "CS"),
            (0x0020_1040, "LO"),
        ];
        foreach (var (tag, type) in empty)
            file.Text(tag, type, "");
        file.Text(0x0008_0016, "UI", sopClass);
        file.Text((uint)Tag.InstanceUid, "UI", instance);
        file.Text((uint)Tag.Modality, "CS", modality);
        file.Text(0x0008_0070, "LO", "CbctGrid");
        file.Text(0x0008_103E, "LO", "Research only, not for clinical use");
        file.Text(0x0010_0010, "PN", "CbctGrid^Phantom");
        file.Text(0x0010_0020, "LO", "CBCTGRID");
        file.Decimals((uint)Tag.SliceThickness, Math.Abs(grid.Steps.Z.Dot(across.Cross(down))));
        file.Text(0x0020_000D, "UI", Uid($"study {study}"));
        file.Text((uint)Tag.SeriesUid, "UI", Uid($"series {modality} {series}"));
        file.Text(0x0020_0010, "SH", "1");
        file.Text((uint)Tag.SeriesNumber, "IS", signed ? "1" : "2");
        file.Text((uint)Tag.InstanceNumber, "IS", $"{k + 1}");
        file.Decimals((uint)Tag.Position, position.X, position.Y, position.Z);
        file.Decimals((uint)Tag.Orientation, across.X, across.Y, across.Z, down.X, down.Y, down.Z);
        file.Text(0x0020_0052, "UI", Uid($"frame {study}"));
        file.Text(0x0028_0004, "CS", "MONOCHROME2");
        file.Decimals((uint)Tag.PixelSpacing, spacing.Y, spacing.X);
        (Tag, int)[] words =
        [
            (Tag.SamplesPerPixel, 1),
            (Tag.Rows, grid.Ny),
            (Tag.Columns, grid.Nx),
            (Tag.BitsAllocated, bits),
            (Tag.BitsStored, bits),
            (Tag.HighBit, bits - 1),
            (Tag.PixelRepresentation, signed ? 1 : 0),
        ];
        foreach (var (tag, value) in words)
            file.Add((uint)tag, "US", BitConverter.GetBytes((ushort)value));
        return file;
    }

    private static double Largest(Volume volume)
    {
        if (!volume.Values.All(float.IsFinite))
            throw new InputException("DICOM cannot hold NaN or infinity. Replace those values first.");
        return volume.Values.Max(MathF.Abs);
    }

    private static string Fingerprint(Volume volume, string? study)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(NrrdWriter.Header(volume.Grid, compressed: false, dataFile: study));
        for (var (k, pixels) = (0, volume.Grid.Nx * volume.Grid.Ny); k < volume.Grid.Nz; k++)
            hash.AppendData(MemoryMarshal.AsBytes(volume.Values.AsSpan(k * pixels, pixels)));
        return Convert.ToHexString(hash.GetHashAndReset());
    }

    /// <summary>A UID under the root for UUIDs, from a version 8 UUID.</summary>
    private static string Uid(string seed)
    {
        var bytes = SHA256.HashData(Encoding.UTF8.GetBytes(seed));
        (bytes[6], bytes[8]) = ((byte)((bytes[6] & 0x0F) | 0x80), (byte)((bytes[8] & 0x3F) | 0x80));
        return $"2.25.{System.Buffers.Binary.BinaryPrimitives.ReadUInt128BigEndian(bytes)}";
    }

    /// <summary>At most the 16 characters that a decimal string may have.</summary>
    private static string Decimal(double value) => (value + 0.0).ToString("G9", CultureInfo.InvariantCulture);

    private sealed class Elements
    {
        private readonly SortedDictionary<uint, byte[]> encoded = [];

        public Elements Meta => field ??= new();

        public void Add(uint tag, string type, byte[] value) => encoded[tag] = [.. Head(tag, type, value.Length), .. value];

        public void Text(uint tag, string type, string text) =>
            Add(tag, type, Encoding.ASCII.GetBytes(text.Length % 2 == 0 ? text : text + (type == "UI" ? '\0' : ' ')));

        public void Decimals(uint tag, params double[] values) => Text(tag, "DS", string.Join('\\', values.Select(Decimal)));

        public byte[] Bytes() => [.. encoded.Values.SelectMany(bytes => bytes)];

        public void Save(string path, byte[] pixels) => OutputFile.Write(path, stream =>
            {
                Meta.Add(0x0002_0000, "UL", BitConverter.GetBytes(Meta.Bytes().Length));
                stream.Write([
                    .. new byte[128],
                    .. "DICM"u8,
                    .. Meta.Bytes(),
                    .. Bytes(),
                    .. Head(0x7FE0_0010, "OW", pixels.Length),
                ]);
                stream.Write(pixels);
            });

        /// <summary>
        /// A value too long for its type's 16-bit length is written with the unknown type, as the standard says.
        /// </summary>
        private static byte[] Head(uint tag, string type, int length)
        {
            byte[] name = BitConverter.GetBytes(uint.RotateLeft(tag, 16));
            return type is "OB" or "OW" or "SQ"
                    ? [.. name, .. Encoding.ASCII.GetBytes(type), 0, 0, .. BitConverter.GetBytes(length)]
                : length > ushort.MaxValue ? [.. name, .. "UN"u8, 0, 0, .. BitConverter.GetBytes(length)]
                : [.. name, .. Encoding.ASCII.GetBytes(type), .. BitConverter.GetBytes((ushort)length)];
        }
    }
}
