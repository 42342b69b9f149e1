using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Results;
using CbctGrid.Results.Outputs;

namespace CbctGrid.Api;

/// <summary>What a study found, read from its output folder.</summary>
public sealed class StudyResult
{
    private StudyResult(string folder, Stored stored)
    {
        Folder = folder;
        Verdict = stored.Verdict;
        Decided = stored.Decided ?? stored.Orbits.Count(orbit => orbit.Rank == 1) == 1;
        RankedBy = stored.RankedBy;
        Warnings = stored.Warnings;
        Orbits = [.. stored.Orbits.Select(orbit => new OrbitOutcome(new(folder), orbit))];
        Patients = [.. (stored.Patients ?? []).Select(patient => new CohortPatient(new(Folder), patient))];
        Differences = [.. (stored.Differences ?? []).Select(difference => new CohortDifference(difference))];
    }

    /// <summary>The full path of the output folder, which also has <c>report.html</c> and <c>ranking.csv</c>.</summary>
    public string Folder { get; }

    /// <summary>The answer in words, with what it depends on.</summary>
    public string Verdict { get; }

    /// <summary>Whether one orbit is clearly the best. If not, <see cref="Verdict"/> says why.</summary>
    public bool Decided { get; }

    /// <summary>The key of the metric that ranks; null if nothing is measured.</summary>
    public string? RankedBy { get; }

    /// <summary>Read them before you use a figure.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>In the order of the study, with those that a search found last. In a cohort their metrics are means.</summary>
    public IReadOnlyList<OrbitOutcome> Orbits { get; }

    /// <summary>Those of its cohort, also the failed ones. Empty without a cohort.</summary>
    public IReadOnlyList<CohortPatient> Patients { get; }

    /// <summary>The paired differences between the orbits of a cohort. Empty without one.</summary>
    public IReadOnlyList<CohortDifference> Differences { get; }

    /// <summary>The orbit that has a name.</summary>
    public OrbitOutcome this[string name] =>
        Orbits.FirstOrDefault(orbit => orbit.Name == name)
        ?? throw new InputException(
            $"No orbit is called {InputFile.Quote(name)}. The study has {string.Join(", ", Orbits.Select(orbit => orbit.Name))}."
        );

    /// <summary>Reads the output folder of any run, of this version or an earlier one.</summary>
    public static StudyResult Open(string folder)
    {
        var json = new FolderOutput(folder).Files[ResultsFile.Name].ReadAll();
        return new(
            Path.GetFullPath(folder),
            ResultsFile.Parse<Stored>(json, stored => stored.Orbits.All(orbit => orbit is not null))
        );
    }

    /// <summary>Folders of version 0.1.0 do not say whether they are decided.</summary>
    private sealed record Stored(
        string Verdict,
        string? RankedBy,
        string[] Warnings,
        OrbitOutcome.Stored[] Orbits,
        bool? Decided = null,
        CohortPatient.Stored[]? Patients = null,
        CohortDifference.Stored[]? Differences = null
    );
}
