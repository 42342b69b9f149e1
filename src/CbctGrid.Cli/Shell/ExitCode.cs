namespace CbctGrid.Cli.Shell;

internal static class ExitCode
{
    public const int Success = 0,
        Failure = 1,
        BadInput = 2,
        Interrupted = 130,
        Terminated = 143;
}
