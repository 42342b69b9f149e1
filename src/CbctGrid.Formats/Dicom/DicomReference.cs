using CbctGrid.Core;

namespace CbctGrid.Formats;

/// <summary>
/// The patient, the study and the frame of reference of a DICOM series, for objects that are to join it. This is the only reader
/// of identifiers, and only an export that asks for them uses it.
/// </summary>
internal sealed class DicomReference
{
    private const int MaxValueBytes = 1024;

    private DicomReference(IReadOnlyList<(Tag Tag, string Type, byte[] Value)> attributes) => Attributes = attributes;

    /// <summary>Those that the series has, byte for byte.</summary>
    public IReadOnlyList<(Tag Tag, string Type, byte[] Value)> Attributes { get; }

    /// <param name="path">The series' file or folder, for messages.</param>
    /// <param name="series">As it was opened.</param>
    public static DicomReference Of(string path, VolumeFile series)
    {
        if (series.DicomFrame is null)
            throw new InputException(
                $"{path} is no DICOM series with a frame of reference. Give the CT as its scanner wrote it."
            );
        var data = InputFile.Guard(path, () => DicomParser.Read(series.Files[0], DicomScope.Identity).Data);
        if (
            data.Text(IdentityTags.StudyUid) == ""
            || data.Values.Any(value => IdentityTags.Types.ContainsKey(value.Key) && value.Value.Length > MaxValueBytes)
        )
            throw new InputException($"{path} has no Study Instance UID, or a damaged header. Export it again.");
        return new([
            .. from wanted in IdentityTags.Types
            where data.Values.ContainsKey(wanted.Key)
            select (wanted.Key, wanted.Value, data.Values[wanted.Key]),
        ]);
    }
}
