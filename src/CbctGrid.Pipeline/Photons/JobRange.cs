namespace CbctGrid.Pipeline.Photons;

/// <summary>
/// Consecutive jobs of a campaign. Ranges halve at the roundest binary number within them, so that sums of different lengths, and
/// clusters of different sizes, come upon the same ranges and find each other's results.
/// </summary>
/// <param name="From">The first job.</param>
/// <param name="To">The job after the last.</param>
internal readonly record struct JobRange(int From, int To)
{
    /// <summary>A round number has this many binary digits before its zeros, so there are 32 to search in each doubling.</summary>
    private const int RoundDigits = 6;

    public int Count => To - From;

    /// <summary>None for a single job.</summary>
    public JobRange[] Halves()
    {
        if (Count < 2)
            return [];
        var middle = (To - 1) & -(1 << int.Log2(From ^ (To - 1)));
        return [new(From, middle), new(middle, To)];
    }

    /// <summary>A number of jobs itself up to 64, and beyond that at most 3% fewer.</summary>
    public static int RoundDown(int jobs) => jobs & -(1 << Math.Max(0, int.Log2(jobs) + 1 - RoundDigits));
}
