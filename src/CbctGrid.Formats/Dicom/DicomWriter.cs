using System.Globalization;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using CbctGrid.Core;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats;

/// <summary>What a written DICOM object says beside its voxels, and which study and frame of reference it joins.</summary>
/// <param name="Facts">Of the volume. One from a study is written in the patient's frame, whichever it is given in.</param>
/// <param name="Label">
/// Objects with the same label share a study. They share a frame of reference too, unless their facts name two frames.
/// </param>
/// <param name="Reference">A series whose patient, study and frame of reference are taken over.</param>
internal sealed record DicomContext(VolumeFacts Facts, string? Label = null, DicomReference? Reference = null);

/// <summary>
/// Writes CT series and RT Dose. Without a <see cref="DicomReference"/> they carry nothing about a patient but the position.
/// UIDs are hashes: the same input gives the same bytes.
/// </summary>
internal static class DicomWriter
{
    /// <summary>The owner of our private attribute.</summary>
    public const string Creator = "CbctGrid";

    /// <summary>Writes one file a slice, in whole HU, into a folder that holds no other DICOM files.</summary>
    /// <param name="folder">Made if it is missing.</param>
    /// <param name="volume">In HU.</param>
    /// <param name="context">By default a study and a frame of its own.</param>
    public static void WriteCt(string folder, Volume volume, DicomContext? context = null)
    {
        var series = Series.Of(volume, context);
        var grid = series.Grid;
        string[] paths = [.. Enumerable.Range(1, grid.Nz).Select(number => Path.Combine(folder, $"ct{number:D5}.dcm"))];
        if (Directory.Exists(folder) && Directory.EnumerateFiles(folder, "*.dcm").Except(paths).Any())
            throw new InputException($"{folder} already holds other DICOM files. Choose an empty folder.");
        var slope = Math.Max(1, Math.Ceiling(Largest(volume) / short.MaxValue));
        var pixels = new short[grid.Nx * grid.Ny];
        for (var k = 0; k < grid.Nz; k++)
        {
            for (var i = 0; i < pixels.Length; i++)
                pixels[i] = (short)Math.Round(volume.Values[k * pixels.Length + i] / slope);
            var file = Image("1.2.840.10008.5.1.4.1.1.2", "CT", series, k, bits: 16, signed: true);
            file.Text(0x0008_0008, "CS", @"DERIVED\SECONDARY\AXIAL");
            file.Text(0x0018_0060, "DS", "");
            file.Text((uint)Tag.PatientPosition, "CS", (series.Context.Facts.Position ?? default).DicomCode());
            file.Text(0x0020_0012, "IS", "1");

            // Without a body part the laterality must be present, and is empty if unknown.
            file.Text(0x0020_0060, "CS", "");
            file.Decimals((uint)Tag.RescaleIntercept, 0);
            file.Decimals((uint)Tag.RescaleSlope, slope);
            file.Text((uint)Tag.RescaleType, "LO", "HU");
            file.Save(paths[k], MemoryMarshal.AsBytes(pixels.AsSpan()).ToArray());
        }
    }

    /// <summary>Writes a dose in mGy as one RT Dose file, which holds Gy in 32 bits.</summary>
    public static void WriteDose(string path, Volume milligray, DicomContext? context = null)
    {
        var series = Series.Of(milligray, context);
        var grid = series.Grid;
        var normal = grid.Steps.X.Cross(grid.Steps.Y).Normalized();
        if (
            grid.Steps.Z.Normalized().Cross(normal).Length() > 1e-4
            || milligray.Values.Any(value => value < 0)
            || grid.Count > 500_000_000
        )
            throw new InputException(
                $"{path}: RT Dose needs a grid that is not sheared, at most 500 million voxels and no negative value."
            );
        var scaling = double.Parse(
            DicomElements.Decimal(Math.Max(Largest(milligray), 1e-30) / 1000 / 2e9),
            CultureInfo.InvariantCulture
        );
        var pixels = new byte[4 * grid.Count];
        var cells = MemoryMarshal.Cast<byte, uint>(pixels.AsSpan());
        for (var i = 0; i < cells.Length; i++)
            cells[i] = (uint)Math.Round(milligray.Values[i] / 1000.0 / scaling);

        var file = Image("1.2.840.10008.5.1.4.1.1.481.2", "RTDOSE", series, 0, bits: 32, signed: false);
        file.Text(0x0008_1070, "PN", "");
        if (series.Context.Facts.Position is { } position)
            file.Text((uint)Tag.PatientPosition, "CS", position.DicomCode());
        file.Text((uint)Tag.NumberOfFrames, "IS", $"{grid.Nz}");
        file.Add(0x0028_0009, "AT", [0x04, 0x30, 0x0C, 0x00]);
        file.Text((uint)Tag.DoseUnits, "CS", "GY");
        file.Text(0x3004_0004, "CS", "PHYSICAL");
        file.Text(0x3004_000A, "CS", "PLAN");
        file.Decimals((uint)Tag.GridFrameOffsets, [.. Enumerable.Range(0, grid.Nz).Select(k => k * grid.Steps.Z.Dot(normal))]);
        file.Decimals((uint)Tag.DoseGridScaling, scaling);
        // The standard demands a plan for every dose, though an imaging dose has none.
        var plan = new DicomElements();
        plan.Text(0x0008_1150, "UI", "1.2.840.10008.5.1.4.1.1.481.5");
        plan.Text(0x0008_1155, "UI", Uid($"plan {series.Fingerprint}"));
        file.Add(0x300C_0002, "SQ", [0xFE, 0xFF, 0x00, 0xE0, .. BitConverter.GetBytes(plan.Bytes().Length), .. plan.Bytes()]);
        file.Save(path, pixels);
    }

    private static DicomElements Image(string sopClass, string modality, Series series, int k, int bits, bool signed)
    {
        var grid = series.Grid;
        var across = grid.Steps.X.Normalized();
        var down = grid.Steps.Y.Normalized();
        var spacing = grid.Spacing();
        var position = grid.Position(0, 0, k);
        if (Math.Abs(across.Dot(down)) > 1e-4 || Math.Max(grid.Nx, grid.Ny) > ushort.MaxValue)
            throw new InputException(
                "DICOM needs rows and columns at right angles, at most 65,535 of each. Resample the volume first."
            );
        var file = new DicomElements();
        var instance = Uid($"instance {modality} {series.Fingerprint} {k}");
        file.Meta.Add(0x0002_0001, "OB", [0, 1]);
        file.Meta.Text(0x0002_0002, "UI", sopClass);
        file.Meta.Text(0x0002_0003, "UI", instance);
        file.Meta.Text((uint)Tag.TransferSyntax, "UI", DicomParser.ExplicitLittle);
        file.Meta.Text(0x0002_0012, "UI", Uid(Creator));

        Identify(file, series);
        file.Text(0x0008_0016, "UI", sopClass);
        file.Text((uint)Tag.InstanceUid, "UI", instance);
        file.Text((uint)Tag.Modality, "CS", modality);
        file.Text(0x0008_0070, "LO", "CbctGrid");
        file.Text(0x0008_103E, "LO", "Research only, not for clinical use");
        file.Decimals((uint)Tag.SliceThickness, Math.Abs(grid.Steps.Z.Dot(across.Cross(down))));
        file.Text((uint)Tag.SeriesUid, "UI", Uid($"series {modality} {series.Fingerprint}"));

        // A scanner numbers its own series from 1.
        file.Text((uint)Tag.SeriesNumber, "IS", $"{(series.Context.Reference is null ? 0 : 900) + (signed ? 1 : 2)}");
        file.Text((uint)Tag.InstanceNumber, "IS", $"{k + 1}");
        file.Decimals((uint)Tag.Position, position.X, position.Y, position.Z);
        file.Decimals((uint)Tag.Orientation, across.X, across.Y, across.Z, down.X, down.Y, down.Z);
        file.Text(0x0028_0004, "CS", "MONOCHROME2");
        file.Decimals((uint)Tag.PixelSpacing, spacing.Y, spacing.X);
        file.Text((uint)Tag.OwnCreator, "LO", Creator);
        file.Text((uint)Tag.OwnFacts, "LT", FactKeys.Lines(series.Context.Facts with { Position = null }));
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

    /// <summary>The patient, the study and the frame of reference.</summary>
    private static void Identify(DicomElements file, Series series)
    {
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
        var (facts, label, reference) = series.Context;
        var study = label ?? series.Fingerprint;
        file.Text((uint)IdentityTags.PatientName, "PN", reference is null ? "CbctGrid^Phantom" : "");
        file.Text((uint)IdentityTags.PatientId, "LO", reference is null ? "CBCTGRID" : "");
        file.Text((uint)IdentityTags.StudyId, "SH", reference is null ? "1" : "");
        file.Text((uint)IdentityTags.StudyUid, "UI", Uid($"study {study}"));
        file.Text((uint)Tag.FrameUid, "UI", Uid(facts.FrameId is { } id ? $"frame-{id} {study}" : $"frame {study}"));
        foreach (var (tag, type, value) in reference?.Attributes ?? [])
            file.Text((uint)tag, type, value);
    }

    private static double Largest(Volume volume)
    {
        if (!volume.Values.All(float.IsFinite))
            throw new InputException("DICOM cannot hold NaN or infinity. Replace those values first.");
        return volume.Values.Max(MathF.Abs);
    }

    /// <summary>A UID under the root for UUIDs, from a version 8 UUID.</summary>
    private static string Uid(string seed)
    {
        var bytes = SHA256.HashData(Encoding.UTF8.GetBytes(seed));
        (bytes[6], bytes[8]) = ((byte)((bytes[6] & 0x0F) | 0x80), (byte)((bytes[8] & 0x3F) | 0x80));
        return $"2.25.{System.Buffers.Binary.BinaryPrimitives.ReadUInt128BigEndian(bytes)}";
    }

    /// <summary>A volume's place in the patient's frame, and a hash of all that its series holds.</summary>
    private sealed record Series(VoxelGrid Grid, DicomContext Context, string Fingerprint)
    {
        public static Series Of(Volume volume, DicomContext? context)
        {
            context ??= new(VolumeFacts.None);
            var (grid, facts) = context.Facts.In(CoordinateFrame.Patient, volume.Grid);
            using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
            hash.AppendData(NrrdWriter.Header(grid, compressed: false, dataFile: context.Label, facts));
            foreach (var attribute in context.Reference?.Attributes ?? [])
                hash.AppendData(attribute.Value);
            var pixels = grid.Nx * grid.Ny;
            for (var k = 0; k < grid.Nz; k++)
                hash.AppendData(MemoryMarshal.AsBytes(volume.Values.AsSpan(k * pixels, pixels)));
            return new(grid, context with { Facts = facts }, Convert.ToHexString(hash.GetHashAndReset()));
        }
    }
}
