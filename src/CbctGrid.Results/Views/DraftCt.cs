namespace CbctGrid.Results.Views;

/// <summary>The file that a study takes as its phantom. A stored CT serves it for as long as the key stays the same.</summary>
internal sealed record DraftCt(string File, string ReadingKey);
