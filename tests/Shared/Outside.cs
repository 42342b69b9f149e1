using System.Diagnostics;

namespace CbctGrid.Testing;

/// <summary>
/// Data and programs that are not part of the repository. Without them a test skips, except in CI, where it fails. A CI that has
/// none of the data says so, and then only the tests that need the data skip.
/// </summary>
internal static class Outside
{
    public static bool IsCi => Environment.GetEnvironmentVariable("CI") == "true";

    /// <summary>A file or folder under the folder of sample files.</summary>
    public static string Sample(string relativePath) => Path.Combine(Folder("CBCTGRID_SAMPLES"), relativePath);

    /// <summary>The folder of AAPM TG-195 reference data.</summary>
    public static string Tg195 => Folder("CBCTGRID_TG195");

    public static string Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : Missing($"{name} is not set");

    /// <summary>The full path of a program on PATH.</summary>
    public static string Program(string name) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists)
        ?? Missing($"{name} is not installed");

    /// <summary>Runs a program to its end and returns its standard output. A non-zero exit fails the test.</summary>
    public static string Run(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        using var process = Process.Start(start)!;
        var errors = process.StandardError.ReadToEndAsync();
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, $"{program} exited with {process.ExitCode}: {errors.Result}{output}");
        return output;
    }

    /// <summary>
    /// Runs a script in the system's Python, which has the distribution's packages, and returns its standard output.
    /// </summary>
    public static string Python(string script, params string[] arguments)
    {
        const string Absent = "Python lacks the module ";
        const string Runner = $$"""
            import sys
            try:
                exec(sys.argv.pop(1))
            except ModuleNotFoundError as error:
                print("{{Absent}}" + error.name, end="")
            """;
        var output = Run(
            File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : Program("python3"),
            ["-c", Runner, script, .. arguments]
        );
        return output.IndexOf(Absent, StringComparison.Ordinal) is >= 0 and var at ? Missing(output[at..]) : output;
    }

    public static string Missing(string reason)
    {
        Assert.False(IsCi, $"CI must run this test, but {reason}.");
        Assert.Skip(reason);
        return "";
    }

    private static string Folder(string variable)
    {
        Assert.SkipWhen(
            Environment.GetEnvironmentVariable("CBCTGRID_NO_OUTSIDE_DATA") == "1",
            "this machine has no outside data"
        );
        var folder = Variable(variable);
        return Directory.Exists(folder) ? folder : Missing($"{variable} names no folder");
    }
}
