using CbctGrid.Grid.Scheduling;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Output;

/// <summary><c>cohort_member</c> in a patient's <c>results.json</c>: what its cohort must know beside the usual fields.</summary>
/// <param name="Patient">The patient's name.</param>
/// <param name="CtSha256">Of the CT's voxels, by which a copy is known.</param>
/// <param name="InDoubt">Whether something that the errors do not cover could change the winner.</param>
/// <param name="Caveats">The sentences of its verdict that say what its ranking depends on.</param>
/// <param name="Orbits">By their names.</param>
internal sealed record MemberFacts(
    string Patient,
    string CtSha256,
    bool InDoubt,
    string[] Caveats,
    Dictionary<string, MemberFacts.Orbit> Orbits
)
{
    /// <summary>That wrote the results. A server may be upgraded in the middle of a cohort.</summary>
    public string Build { get; init; } = ThisBuild.Id;

    /// <summary>Null for a study that is no patient of a cohort.</summary>
    public static MemberFacts? Of(StudyResults results)
    {
        var plan = results.Plan;
        if (CohortMember.Of(plan.Bundle) is not { } member)
            return null;
        return new(
            member.Name,
            CtOf(plan.Bundle),
            Verdict.IsInDoubt(results),
            Verdict.Caveats(results),
            plan.Orbits.ToDictionary(
                orbit => orbit.Name,
                orbit => new Orbit(orbit.BaseName, Step.HashOf(orbit.Scan)[..16], plan.SettingsOf(orbit))
            )
        );
    }

    /// <summary>The hash of a patient's voxels. A sweep adds its values to the key that they stand under.</summary>
    public static string CtOf(StudyBundle bundle) =>
        bundle.Volumes.FirstOrDefault(volume => volume.Key.StartsWith("phantom.file", StringComparison.Ordinal)).Value?.Sha256
        ?? "";

    /// <param name="BaseName">Without what a sweep adds.</param>
    /// <param name="ViewsHash">Tells whether two patients had the same views under this name.</param>
    /// <param name="Settings">Its value of each swept key, or null where the key does not change it.</param>
    internal sealed record Orbit(string BaseName, string ViewsHash, OrderedDictionary<string, string?> Settings);
}
