namespace CbctGrid.Steps;

/// <summary>A step that can tell the user why it needs so much memory.</summary>
internal interface IMemoryAdvice
{
    /// <summary>Whole sentences, for the refusal of a study whose largest step this is.</summary>
    string MemoryAdvice { get; }
}
