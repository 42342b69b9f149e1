using System.Runtime.CompilerServices;

namespace CbctGrid.Testing;

/// <summary>The tests that take over three seconds run in CI and on request, so that a plain <c>dotnet test</c> stays short.</summary>
internal static class Slow
{
    private const string Variable = "CBCTGRID_SLOW_TESTS";

    public static string? WhySkipped =>
        Environment.GetEnvironmentVariable(Variable) == "1" || Outside.IsCi ? null : $"it is slow; {Variable}=1 runs it";
}

internal sealed class SlowFactAttribute : FactAttribute
{
    public SlowFactAttribute([CallerFilePath] string? file = null, [CallerLineNumber] int line = -1)
        : base(file, line) => Skip = Slow.WhySkipped;
}

internal sealed class SlowTheoryAttribute : TheoryAttribute
{
    public SlowTheoryAttribute([CallerFilePath] string? file = null, [CallerLineNumber] int line = -1)
        : base(file, line) => Skip = Slow.WhySkipped;
}
