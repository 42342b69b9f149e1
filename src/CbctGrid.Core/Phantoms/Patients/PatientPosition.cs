using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Phantoms.Patients;

/// <summary>
/// How a patient lies, as DICOM's attribute (0018,5100) names it. The frame follows the patient, so this moves the table.
/// </summary>
internal enum PatientPosition
{
    HeadFirstSupine,
    HeadFirstProne,
    HeadFirstDecubitusLeft,
    HeadFirstDecubitusRight,
    FeetFirstSupine,
    FeetFirstProne,
    FeetFirstDecubitusLeft,
    FeetFirstDecubitusRight,
}

internal static class PatientPositions
{
    private static readonly string[] Codes = ["HFS", "HFP", "HFDL", "HFDR", "FFS", "FFP", "FFDL", "FFDR"];

    /// <summary>Null for a code that is none of these.</summary>
    public static PatientPosition? FromDicom(string code) =>
        Array.IndexOf(Codes, code.Trim().ToUpperInvariant()) is >= 0 and var index ? (PatientPosition)index : null;

    public static string DicomCode(this PatientPosition position) => Codes[(int)position];

    /// <summary>Toward the floor, in LPS. A decubitus is named after the side that is down.</summary>
    public static Vec3 Down(this PatientPosition position) =>
        position switch
        {
            PatientPosition.HeadFirstSupine or PatientPosition.FeetFirstSupine => Vec3.UnitY,
            PatientPosition.HeadFirstProne or PatientPosition.FeetFirstProne => -Vec3.UnitY,
            PatientPosition.HeadFirstDecubitusLeft or PatientPosition.FeetFirstDecubitusLeft => Vec3.UnitX,
            PatientPosition.HeadFirstDecubitusRight or PatientPosition.FeetFirstDecubitusRight => -Vec3.UnitX,
            _ => throw new ArgumentOutOfRangeException(nameof(position)),
        };
}
