namespace CbctGrid.Core;

/// <summary>
/// Something that the user gave us is wrong. The message is shown as it is, without a stack trace, so it names the file,
/// the place and the fix.
/// </summary>
public sealed class InputException(string message, Exception? cause = null) : Exception(message, cause);
