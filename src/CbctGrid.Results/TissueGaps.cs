namespace CbctGrid.Results;

/// <summary>Why a patient has no effective dose.</summary>
/// <param name="Missing">The tissues of ICRP 103 that no organ is named after.</param>
/// <param name="MissingBones">The same for the bones that hold red marrow or bone surface.</param>
/// <param name="Cut">The tissues and bones that go on beyond the CT.</param>
/// <param name="IsBodyCut">Whether the body does.</param>
internal sealed record TissueGaps(string[] Missing, string[] MissingBones, string[] Cut, bool IsBodyCut)
{
    public string Sentences()
    {
        static string? Listed(string what, string[] names) => names.Length == 0 ? null : $"{what}: {string.Join(", ", names)}.";
        string?[] sentences =
        [
            IsBodyCut ? "The body goes on beyond the CT." : null,
            Listed("Cut by the CT", Cut),
            Listed("Missing tissues", Missing),
            Listed("Missing bones, for red marrow and bone surface", MissingBones),
        ];
        return string.Join(' ', sentences.OfType<string>());
    }
}
