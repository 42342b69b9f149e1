// The little that the release's StudyOutput asks of its grid, under the names that it uses. The real types would need Orleans.

using CbctGrid.FirstRelease;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Studies.Results;
using CbctGrid.Studies.Steps;

namespace CbctGrid.Grid.Scheduling
{
    internal enum FailureKind
    {
        BadInput,
        Fault,
    }

    internal sealed record Failure(FailureKind Kind, string Message);
}

namespace CbctGrid.Grid
{
    internal sealed class StudyState(IReadOnlyList<ReleasedFailure> failures, RunRecord run)
    {
        public Dictionary<string, Failure> Failures { get; } =
            failures.ToDictionary(
                each => each.StepKey,
                each => new Failure(each.IsBadInput ? FailureKind.BadInput : FailureKind.Fault, each.Message)
            );

        public RunRecord ToRunRecord() => run;
    }

    internal sealed class StudyService(IStepResults store, StudyResults results, StudyState state)
    {
        public IStepResults Store => store;

        public Task<(StudyResults Results, StudyState State)> Results(string id, CancellationToken cancellation) =>
            Task.FromResult((results, state));
    }
}
