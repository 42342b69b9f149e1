using CbctGrid.Studies.Running;

namespace CbctGrid.Api;

/// <summary>What came of one patient of a cohort.</summary>
public sealed class CohortPatient
{
    private readonly OutputFolder cohort;
    private readonly Stored stored;

    internal CohortPatient(OutputFolder cohort, Stored stored)
    {
        this.cohort = cohort;
        this.stored = stored;
    }

    /// <summary>From the part of its path that the wildcards matched.</summary>
    public string Name => stored.Name;

    /// <summary>Why it has no results, or why some of its orbits failed; else null.</summary>
    public string? Error => stored.Error;

    /// <summary>The earlier patient with the same voxels, if there is one. Only that one is in the statistics.</summary>
    public string? SameCtAs => stored.SameCtAs;

    /// <summary>Reads its own output folder; null if it has no results.</summary>
    public StudyResult? Open() => stored.Folder is { } folder ? StudyResult.Open(cohort.PathOf(folder)) : null;

    internal sealed record Stored(string Name, string? Error, string? SameCtAs, string? Folder);
}

/// <summary>One metric of one orbit less that of another, over the patients of a cohort who have both.</summary>
public sealed class CohortDifference
{
    private readonly Stored stored;

    internal CohortDifference(Stored stored) => this.stored = stored;

    /// <summary>The metric's key.</summary>
    public string Metric => stored.Metric;

    /// <summary>The first orbit.</summary>
    public string Orbit => stored.Orbit;

    /// <summary>The orbit that is subtracted.</summary>
    public string Against => stored.Against;

    /// <summary>How many patients have both values.</summary>
    public int Pairs => stored.Difference.Count;

    /// <summary>Of the differences.</summary>
    public double Mean => stored.Difference.Mean;

    /// <summary>The 95% interval of that mean, by Student's t; null for one pair.</summary>
    public (double Low, double High)? Interval => stored.Difference.Interval is { } ends ? (ends.Low, ends.High) : null;

    /// <summary>In how many patients the first orbit is better, tied within the errors, and worse.</summary>
    public (int Better, int Tied, int Worse) Patients => (stored.Better, stored.Tied, stored.Worse);

    internal sealed record Stored(
        string Metric,
        string Orbit,
        string Against,
        Spread Difference,
        int Better,
        int Tied,
        int Worse
    );

    internal sealed record Spread(int Count, double Mean, Ends? Interval);

    internal sealed record Ends(double Low, double High);
}
