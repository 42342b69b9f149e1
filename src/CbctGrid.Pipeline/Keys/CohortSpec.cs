using System.ComponentModel;

namespace CbctGrid.Pipeline.Keys;

internal sealed record CohortSpec
{
    [Description("The patients' CTs, as files or DICOM folders, with * or ? in any part of the path: patients/*/ct.nii.gz.")]
    public required string Files { get; init; }

    [Description("Each patient's organs, by their path from the CT's folder. A * stands for what the last * of 'files' matched.")]
    public string? Segmentation { get; init; }

    [Description(
        "Likewise, a YAML file with each patient's own keys, such as phantom.isocenter_mm or tasks. They replace the study's."
    )]
    public string? Keys { get; init; }
}
