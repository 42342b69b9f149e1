using System.Text.Json;
using System.Text.Json.Serialization;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Reconstruction.Solving;

/// <summary>What a penalised method minimises.</summary>
internal enum PenalizedObjective
{
    /// <summary>Least squares, with total variation.</summary>
    TotalVariation,

    /// <summary>The Poisson likelihood of the counts, with a Huber or a quadratic penalty.</summary>
    Likelihood,
}

/// <summary>All that the rest of the code knows of one method. Each <see cref="Solver"/> declares its own.</summary>
/// <param name="Name">Stands for the method in the keys of steps, so it never changes.</param>
/// <param name="Create">Makes the solver.</param>
/// <param name="MemoryPlans">The ways in which it can run, the fastest first.</param>
[JsonConverter(typeof(AsName))]
internal sealed record SolverKind(
    string Name,
    Func<SolverStart, Solver> Create,
    Func<Footprint, IEnumerable<MemoryPlan>> MemoryPlans
)
{
    /// <summary>False for a method of one pass, which has no outer region either.</summary>
    public bool Iterates { get; init; } = true;

    /// <summary>Null for a method without a penalty.</summary>
    public PenalizedObjective? Objective { get; init; }

    /// <summary>
    /// Whether its directions are conjugate. Clamping voxels would spoil that, and voxels of unequal size must be scaled for it.
    /// </summary>
    public bool IsConjugate { get; init; }

    /// <summary>The updates in one pass, from the number that was asked for, if any, and that of the views.</summary>
    public Func<int?, int, int> Subsets { get; init; } = (_, _) => 1;

    /// <summary>The lengths of a checkpoint's arrays, starting with the image.</summary>
    public Func<ReconstructionSettings, VoxelGrid, ScanGeometry, long[]> StateLengths { get; init; } =
        (_, grid, _) => [grid.Count];

    private sealed class AsName : JsonConverter<SolverKind>
    {
        public override SolverKind Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException("Settings are hashed, and never read back.");

        public override void Write(Utf8JsonWriter writer, SolverKind value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.Name);
    }
}
