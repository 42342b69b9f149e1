using System.Text;
using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats;

/// <summary>
/// NumPy arrays, indexed [z, y, x] or [view, row, column] in either memory order. Pickled objects are never read.
/// </summary>
internal static partial class Npy
{
    public static VolumeFile Open(string path, VolumeOptions options)
    {
        var bytes = InputFile.Start(path, 1 << 16);
        var (start, length) = bytes switch
        {
            [_, _, _, _, _, _, 1, _, var low, var high, ..] => (10, low | (high << 8)),
            [_, _, _, _, _, _, 2 or 3, _, var low, var high, 0, 0, ..] => (12, low | (high << 8)),
            _ => throw new InputException($"{path} does not start with a NumPy header."),
        };
        if (start + length > bytes.Length)
            throw new EndOfStreamException();
        var header = Encoding.UTF8.GetString(bytes, start, length);
        var type = Type().Match(header).Groups;
        if (!type[0].Success || SampleTypes.Of(type[2].Value.Replace('b', 'u')[0], type[3].Value[0] - '0') is not { } sample)
            throw new InputException($"{path} is not an array of real numbers. Save it with astype('float32').");
        double[] sizes =
        [
            .. Shape()
                .Match(header)
                .Groups[1]
                .Value.Split([',', ' ', 'L'], StringSplitOptions.RemoveEmptyEntries)
                .Select(size => Numbers.Parse(size) ?? 0)
                .Reverse(),
        ];
        var shape = VolumeShape.Of(path, sizes, options);
        var block = new DataBlock(path, shape.Values, sample, type[1].Value == ">") { Offset = start + length };
        var file = VolumeFile.OfBlocks("NumPy", path, shape, shape.UnitGrid(), [block]) with { HasSpacing = false };
        if (!FortranOrder().IsMatch(header))
            return file;
        if (shape.Frames > 1)
            throw new InputException($"{path} has four dimensions in Fortran order. Save it with numpy.ascontiguousarray.");
        return file with
        {
            Fill = (values, cancellation) =>
            {
                var reversed = new float[values.Length];
                file.Fill(reversed, cancellation);
                for (var n = 0; n < values.Length; n++)
                    values[n] = reversed[
                        (n % shape.Nx * shape.Ny + n / shape.Nx % shape.Ny) * shape.Nz + n / shape.Nx / shape.Ny
                    ];
            },
        };
    }

    public static byte[] Header(VoxelGrid grid)
    {
        const int Length = 118;
        var text = $"{{'descr': '<f4', 'fortran_order': False, 'shape': ({grid.Nz}, {grid.Ny}, {grid.Nx}), }}";
        return [0x93, .. "NUMPY"u8, 1, 0, Length, 0, .. Encoding.ASCII.GetBytes(text.PadRight(Length - 1) + "\n")];
    }

    [GeneratedRegex(@"'descr':\s*'([<>|=])([uifb])([1248])'")]
    private static partial Regex Type();

    [GeneratedRegex(@"'shape':\s*\(([^)]*)\)")]
    private static partial Regex Shape();

    [GeneratedRegex(@"'fortran_order':\s*True")]
    private static partial Regex FortranOrder();
}
