using CbctGrid.Core;

namespace CbctGrid.Formats;

/// <summary>Values with next to no header: raw files, and the portable float maps that plastimatch writes.</summary>
internal static class BareImages
{
    public static VolumeFile OpenRaw(string path, VolumeOptions options)
    {
        var raw = options.Raw!;
        var shape = VolumeShape.Of(path, [raw.Nx, raw.Ny, raw.Nz], options);
        if (raw.SkipBytes < 0)
            throw new InputException($"{path}: the bytes to skip cannot be negative.");
        var packing = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? Packing.Gzip : Packing.Raw;
        var block = new DataBlock(path, shape.Values, raw.Type, raw.BigEndian, packing) { Skip = raw.SkipBytes };
        // The length is the only check that a size typed by hand gets.
        if (block.Check() is > 0 and var spare)
            throw new InputException(
                $"{path} has {spare:N0} bytes more than {raw.Nx} x {raw.Ny} "
                    + $"x {raw.Nz} values of {raw.Type} need. Check the size and type."
            );
        return VolumeFile.OfBlocks("raw", path, shape, shape.UnitGrid(), [block]) with { HasSpacing = false };
    }

    /// <summary>The file's first row is row 0, as plastimatch has it. Other programs put the bottom row first.</summary>
    public static VolumeFile OpenPfm(string path, VolumeOptions options)
    {
        var header = new TextHeader(path);
        header.NextLine();
        var size = header.Parse(header.NextLine() ?? "", "size");
        var scale = header.Parse(header.NextLine() ?? "", "scale");
        if (size.Length != 2 || scale.Length != 1)
            throw header.Error("a PFM file needs a line with its size and a line with its scale");
        var shape = VolumeShape.Of(path, size, options);
        var block = new DataBlock(path, shape.Values, SampleType.Float32, BigEndian: scale[0] > 0) { Offset = header.Position };
        return VolumeFile.OfBlocks("PFM", path, shape, shape.UnitGrid(), [block]) with { HasSpacing = false };
    }
}
