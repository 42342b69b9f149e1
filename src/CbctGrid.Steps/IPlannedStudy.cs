namespace CbctGrid.Steps;

/// <summary>A checked study, as the grid sees it.</summary>
internal interface IPlannedStudy
{
    /// <summary>What it was made from.</summary>
    StudyBundle Bundle { get; }

    /// <summary>The step that finishes when the whole study has.</summary>
    Step Root { get; }

    /// <summary>About its file.</summary>
    IReadOnlyList<string> Warnings { get; }

    /// <summary>The size of the arrays in its output folder.</summary>
    long OutputBytes { get; }

    /// <summary>What a progress bar calls one of the root's steps.</summary>
    string NameOf(Step step);
}

/// <summary>How a silo gets from a stored study to its steps. The same bundle must always give the same steps.</summary>
internal interface IStudyPlanner
{
    IPlannedStudy Plan(StudyBundle bundle);
}
