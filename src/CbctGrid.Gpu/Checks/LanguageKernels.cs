using CbctGrid.Core.Randomness;
using ILGPU;

namespace CbctGrid.Gpu.Checks;

/// <summary>The smallest functions that ILGPU gets wrong without the repairs of <see cref="Compilation.KernelCompiler"/>.</summary>
internal static class LanguageKernels
{
    public const int Functions = 5;

    /// <summary>The results hold function fastest, then input.</summary>
    public static void Evaluate(Index1D input, ArrayView<int> results)
    {
        results[Functions * input] = WrappingHash(input);
        results[Functions * input + 1] = ValueBeforeLastTurn(input);
        results[Functions * input + 2] = SwappedAndCarriedOn(input);
        results[Functions * input + 3] = TurnsUntilNaN(input);
        results[Functions * input + 4] = TruthAsFloat(input);
    }

    /// <summary>The start of a history's random stream. Its sums and products overflow.</summary>
    public static int WrappingHash(int input)
    {
        var random = default(RandomStream).Branch(input);
        var digits = 0;
        digits = 10 * digits + (int)(10 * random.NextSingle());
        digits = 10 * digits + (int)(10 * random.NextSingle());
        digits = 10 * digits + (int)(10 * random.NextSingle());
        return 10 * digits + (int)(10 * random.NextSingle());
    }

    /// <summary>The largest power of two up to the input, by way of the next larger.</summary>
    public static int ValueBeforeLastTurn(int input)
    {
        int before;
        var power = 1;
        do
        {
            before = power;
            power *= 2;
        } while (power <= input);

        return before;
    }

    /// <summary>Two variables that one loop swaps, and a second loop goes on with.</summary>
    public static int SwappedAndCarriedOn(int input)
    {
        var first = 1;
        var second = 2;
        var turn = 0;
        do
        {
            (first, second) = (second, first);
        } while (++turn < input);

        for (turn = 0; turn < input; turn++)
        {
            first += 10;
            second += 10;
        }

        return 1000 * first + second;
    }

    /// <summary>The root is not a number from the turn after the input's on, and that must end the loop.</summary>
    public static int TurnsUntilNaN(int input)
    {
        var turn = 0;
        while (MathF.Sqrt(input - turn) < 1000 && turn < 1000)
            turn++;
        return turn;
    }

    /// <summary>A step from 0 to 1, as at the end of a distribution function.</summary>
    public static int TruthAsFloat(int input)
    {
        float step = input > 7 ? 1 : 0;
        return (int)(step * input);
    }
}
