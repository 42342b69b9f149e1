using CbctGrid.Core.Volumes;

namespace CbctGrid.Results.Outputs;

/// <summary>A run of bytes in the result of a step.</summary>
internal readonly record struct StepRun(string StepKey, long Offset, long Bytes);

/// <summary>A file whose bytes, after its header, lie in the store already.</summary>
internal sealed record ArrayFile(byte[] Header, IReadOnlyList<StepRun> Runs);

/// <summary>How to make a study's output folder from the store. A local run writes it, and a server makes its manifest.</summary>
/// <param name="Summary">It lists the files.</param>
/// <param name="Writers">For every file, by its path in the folder.</param>
/// <param name="Arrays">The files among those that need not be written to be kept.</param>
/// <param name="Volumes">The grids, in the scanner's frame, of the files that can be shown in slices.</param>
internal sealed record StudyOutput(
    StudySummary Summary,
    IReadOnlyDictionary<string, Action<Stream>> Writers,
    IReadOnlyDictionary<string, ArrayFile> Arrays,
    IReadOnlyDictionary<string, VoxelGrid> Volumes
);
