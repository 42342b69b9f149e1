using System.CommandLine;
using CbctGrid.Cli.Shell;
using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Cli.Commands;

internal static class InitCommand
{
    public static Command Create()
    {
        var example = new Argument<string>("EXAMPLE")
        {
            Description = $"One of {string.Join(", ", Examples.Names)}.",
            DefaultValueFactory = _ => "quickstart",
        };
        var output = new Option<string>("--out", "-o")
        {
            Description = "The file to write.",
            HelpName = "FILE",
            DefaultValueFactory = _ => "study.yaml",
        };
        var command = new Command(
            "init",
            "Write an example study to edit, and beside it the schema that lets an editor complete and check it."
        )
        {
            example,
            output,
        };
        command.SetAction(parsed => Write(parsed.GetRequiredValue(example), parsed.GetRequiredValue(output)));
        return command;
    }

    private static void Write(string example, string path)
    {
        var text = Examples.Find(example)
            ?? throw new InputException(
                $"There is no example {InputFile.Quote(example)}. The examples are {string.Join(", ", Examples.Names)}."
            );
        if (Path.Exists(path))
            throw new InputException($"{path} exists already, and is left as it is. Choose another name with --out.");
        OutputFile.WriteText(path, $"# yaml-language-server: $schema={StudySchema.FileName}\n{text}");
        OutputFile.WriteText(Path.Combine(Path.GetDirectoryName(path)!, StudySchema.FileName), StudySchema.Text());
        Console.WriteLine(path);
        Terminal.Say($"Edit it, then: cbctgrid run {path} --out out");
    }
}
