using System.CommandLine;
using CbctGrid.Cli.Shell;
using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Studies.Running;

namespace CbctGrid.Cli.Commands;

/// <summary>
/// How a command is told which server to talk to. The token is never a flag, where every user of the machine could read it.
/// </summary>
internal sealed class ServerOptions
{
    private readonly Option<string> tokenFile = new("--token-file")
    {
        Description = "A file with the server's token. Default: the variable CBCTGRID_TOKEN.",
        HelpName = "FILE",
    };

    public ServerOptions(Command command, string description = "The server. Default: the variable CBCTGRID_SERVER.")
    {
        Server = new("--server") { Description = description, HelpName = "URL" };
        command.Add(Server);
        command.Add(tokenFile);
    }

    public Option<string> Server { get; }

    public ServerClient Connect(ParseResult parsed)
    {
        var url = parsed.GetValue(Server)
            ?? Environment.GetEnvironmentVariable("CBCTGRID_SERVER")
            ?? throw new InputException("Name the server with --server URL.");
        return new(url, parsed.GetValue(tokenFile) is { } file ? TextFile.Read(file) : null, Terminal.Say);
    }
}
