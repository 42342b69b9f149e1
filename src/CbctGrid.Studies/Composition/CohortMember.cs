using System.Text.Json;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Studies.Composition;

/// <summary>
/// One patient of a cohort, as a bundle holds it. The bundle's text stays the cohort's, so that messages name the lines that the
/// user wrote, and this makes an ordinary study of it.
/// </summary>
/// <param name="Name">The patient's.</param>
/// <param name="File">The CT, as a study would name it.</param>
/// <param name="Segmentation">Likewise, or null.</param>
/// <param name="Keys">The patient's own keys as YAML, or null.</param>
internal sealed record CohortMember(string Name, string File, string? Segmentation, string? Keys)
{
    private const string Key = "cohort";

    /// <summary>Null for a study that is no patient of a cohort.</summary>
    public static CohortMember? Of(StudyBundle bundle) =>
        bundle.Values.TryGetValue(Key, out var member) ? member.Deserialize<CohortMember>(StoredJson.Options) : null;

    /// <summary>The key <c>cohort</c> of a study's text, or null.</summary>
    public static YamlEntry? KeyIn(YamlValue study) =>
        (study as YamlMap)?.Find(Key) is { Value: not YamlScalar { Text: null } } entry ? entry : null;

    /// <summary>A bundle's text as a tree, with its patient in place of the cohort if it has one.</summary>
    public static YamlValue StudyIn(StudyBundle bundle, YamlLocation root)
    {
        var written = YamlTree.Parse(bundle.Text, bundle.Name);
        if (KeyIn(written) is not { Line: var line })
            return written;
        var place = root[Key].At(line);
        var member = Of(bundle)
            ?? throw place.Error(
                "a cohort's patients are read on your own machine, and sent one at a time. "
                    + "Run it there with 'cbctgrid run STUDY', or with 'cbctgrid run STUDY --server URL'."
            );

        YamlValue study = ((YamlMap)written).Without(Key);
        if (member.Keys is not null)
            study = YamlValue.Overlaid(study, YamlTree.Parse(member.Keys, bundle.Name).OnLine(line));
        if (member.Segmentation is not null)
            study = KeyPaths.Set(study, ["phantom", "segmentation"], new YamlScalar(line, member.Segmentation), place);
        return KeyPaths.Set(study, ["phantom", "file"], new YamlScalar(line, member.File), place);
    }

    /// <summary>The bundle of this patient, before any file is read.</summary>
    public StudyBundle Bundle(string name, string cohortText)
    {
        var bundle = StudyBundle.OfText(name, cohortText);
        bundle.Values[Key] = JsonSerializer.SerializeToElement(this, StoredJson.Options);
        return bundle;
    }

    /// <summary>The seed follows from the name, so that patients have independent noise, whoever else is in the cohort.</summary>
    public StudySpec Seeded(StudySpec study) => study.WithSeedFor(Name);
}
