using CbctGrid.Pipeline.Keys;
using CbctGrid.Specs;

namespace CbctGrid.Studies.Composition;

/// <summary>The JSON schema of the study file, for editors.</summary>
internal static class StudySchema
{
    public const string FileName = "study.schema.json";

    public static string Text() => SpecSchema.Of<StudySpec>("CbctGrid study", BuiltIn.Methods.Format);
}
