namespace CbctGrid.Reconstruction.Splitting;

/// <summary>
/// One pass of a <see cref="SplitSolver"/> over a subset: each view gets new images, the first of them is backprojected, and then
/// the unknowns change.
/// </summary>
/// <param name="Index">Among all the rounds of the run.</param>
/// <param name="Subset">By its place in the order of the subsets.</param>
internal readonly record struct Round(int Index, int Subset)
{
    /// <summary>Whether a view's first image begins as a projection.</summary>
    public bool Projects { get; init; } = true;

    public bool Backprojects { get; init; } = true;

    /// <summary>Whether a view is given its images of the round before, in place of its measured ones.</summary>
    public bool Continues { get; init; }

    /// <summary>How many each view gets.</summary>
    public int Images { get; init; } = 1;

    public bool EndsIteration { get; init; }
}

/// <summary>What a <see cref="SplitSolver"/> carries from round to round beside its arrays.</summary>
/// <param name="Residuals">One for each iteration done.</param>
internal sealed record Progress(double[] Residuals)
{
    /// <summary>The sum of the squared residuals in this iteration so far.</summary>
    public double Squares { get; init; }

    /// <summary>Of a penalised method, with the default filled in.</summary>
    public double? Beta { get; init; }

    /// <summary>Of CGLS.</summary>
    public float GradientNorm { get; init; }

    /// <summary>Of CGLS.</summary>
    public float Step { get; init; }
}

/// <summary>What the jobs of a round have found.</summary>
/// <param name="Squares">What the <see cref="ViewWeigher"/> gave for each view of the subset.</param>
/// <param name="Backprojection">On all unknowns; empty if the round has none.</param>
/// <param name="Coverage">The backprojection of ones from the subset; empty unless the method needs it.</param>
internal sealed record RoundSums(double[] Squares, float[] Backprojection, float[] Coverage)
{
    /// <summary>The sum of the squares as a whole solver takes it in chunks of views, and so with the same rounding.</summary>
    public double SquaresByChunks() => Squares.Chunk(Solving.Problem.ChunkViews).Sum(chunk => chunk.Sum());
}
