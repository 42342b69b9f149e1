namespace CbctGrid.Studies.Tests.Pins;

/// <summary>A small study, some of whose steps have their results pinned.</summary>
/// <param name="Name">Also names its file of pins.</param>
/// <param name="Kinds">The kinds of step that it pins, as <see cref="StepKinds"/> names them.</param>
/// <param name="Text">The study without a seed. Its paths start at the folder of <see cref="Release"/>.</param>
internal sealed record PinnedStudy(string Name, string[] Kinds, string Text)
{
    /// <summary>How many steps of each kind are pinned: those that run first.</summary>
    public int StepsPerKind { get; init; } = 3;

    /// <summary>Whether it draws noise or photons, which another kind of processor may draw differently.</summary>
    public bool IsRandom { get; init; }

    public bool NeedsLibtorch { get; init; }
}
