using CbctGrid.Grid.Storage;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Scheduling;

/// <summary>Finds a step that several studies may be waiting for.</summary>
internal static class SharedSteps
{
    /// <summary>Like <see cref="StudyCatalog.Find"/>, but a lasting failure is put down to the address's study alone.</summary>
    public static async Task<Step> FindShared(this StudyCatalog catalog, StepAddress address)
    {
        try
        {
            return await catalog.Find(address);
        }
        catch (Exception e) when (e is Core.InputException or MissingResultException)
        {
            throw new StepFailedException(Failure.Of(e) with { OnlyInStudy = address.StudyId });
        }
    }
}
