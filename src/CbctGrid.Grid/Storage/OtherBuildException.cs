namespace CbctGrid.Grid.Storage;

/// <summary>What is asked cannot be had under a study's id, because another build computed the study.</summary>
internal sealed class OtherBuildException(string message) : Exception(message);
