using CbctGrid.Grid.Grains;

namespace CbctGrid.Studies.Running;

/// <summary>Whoever waits for a study: a terminal, or a program.</summary>
internal interface IRunWatcher
{
    /// <summary>A line about the run that is no result.</summary>
    void Say(string message);

    /// <summary>Shows each status until they end, and gives the last.</summary>
    Task<StudyStatus> Follow(IAsyncEnumerable<StudyStatus> statuses);
}
