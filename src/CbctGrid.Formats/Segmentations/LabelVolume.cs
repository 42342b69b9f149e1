using CbctGrid.Core;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats;

/// <summary>A segmentation as one volume with a whole number for each organ. Its zones are its labels.</summary>
internal static class LabelVolume
{
    public static ZoneMap Read(string path)
    {
        var file = Open(path);
        var names = LabelNames.Read(path, file);
        var volume = file.Read();
        var segments = Labels(path, volume).Select(label => (names.GetValueOrDefault(label) ?? $"label_{label}", new[] { label }));
        return ZoneMap.Of(volume, segments).Warned(file.Warnings);
    }

    /// <summary>A volume that says where its voxels are.</summary>
    public static VolumeFile Open(string path, VolumeOptions? options = null)
    {
        var file = VolumeFormats.Open(path, options);
        if (!file.HasSpacing)
            throw new InputException($"{path} does not say where its voxels are. Save it as NIfTI or NRRD.");
        return file;
    }

    /// <summary>The labels that occur, rising, without 0.</summary>
    public static int[] Labels(string path, Volume volume)
    {
        var occurs = new bool[ZoneMap.MaxZone + 1];
        foreach (var value in volume.Values)
        {
            if (value is < 0 or > ZoneMap.MaxZone || !float.IsInteger(value))
            {
                throw new InputException(
                    $"{path} holds the value {value:G6}, but labels are whole numbers from 0 to {ZoneMap.MaxZone}. "
                        + "The CT itself goes under 'file'."
                );
            }

            occurs[(int)value] = true;
        }

        return [.. Enumerable.Range(1, ZoneMap.MaxZone).Where(label => occurs[label])];
    }
}
