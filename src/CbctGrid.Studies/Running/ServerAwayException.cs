namespace CbctGrid.Studies.Running;

/// <summary>The server does not answer, which is no fault of the study that was being sent or fetched.</summary>
internal sealed class ServerAwayException(string message) : IOException(message);
