using ILGPU;
using ILGPU.IR;
using ILGPU.IR.Values;
using ILGPU.Util;

namespace CbctGrid.Gpu.Compilation;

/// <summary>Rewrites the operations that ILGPU 1.5.3 translates into something else than .NET means by them.</summary>
internal static class ValueRepairs
{
    /// <summary>
    /// C# compiles <c>condition ? 1 : 0</c> to the condition itself. Where that becomes a float, ILGPU takes the bits of the
    /// integer 1, which are those of 1e-45. No kernel means that number. PTX and OpenCL C both suffer.
    /// </summary>
    public static void MakeTruthOne(Method method) =>
        Replace<PrimitiveValue>(
            method,
            value => value.BasicValueType.IsFloat() && value.RawValue == 1,
            (block, value) => block.CreateConvert(value.Location, block.CreatePrimitiveValue(value.Location, 1), value.Type)
        );

    /// <summary>
    /// .NET has one instruction for signed and unsigned sums and products, and it wraps round. ILGPU writes it in OpenCL C with
    /// signed types, whose overflow C leaves undefined. A compiler that finds such an overflow in a hash may drop the hash's
    /// input, and then all histories draw the same random numbers. Unsigned types wrap, and give the same bits.
    /// </summary>
    public static void MakeIntegersWrap(Method method) =>
        Replace<BinaryArithmeticValue>(
            method,
            value =>
                value is { IsIntOperation: true, IsUnsigned: false }
                && value.Kind is BinaryArithmeticKind.Add or BinaryArithmeticKind.Sub or BinaryArithmeticKind.Mul,
            (block, value) =>
                block.CreateArithmetic(value.Location, value.Left, value.Right, value.Kind, ArithmeticFlags.Unsigned)
        );

    /// <summary>
    /// C# compiles <c>if (a &lt; b)</c> to "skip if a >= b, or if either is not a number". ILGPU leaves the second half out of
    /// OpenCL C, so a NaN would pass the tests that end a loop or keep an index in its array.
    /// </summary>
    public static void SpellOutNaNs(Method method) =>
        Replace<CompareValue>(
            method,
            value => value.Left.BasicValueType.IsFloat() && value.IsUnsignedOrUnordered && value.Kind != CompareKind.NotEqual,
            (block, value) =>
            {
                Value holds = block.CreateCompare(value.Location, value.Left, value.Right, value.Kind);
                foreach (Value operand in value.Nodes)
                {
                    var isNaN = block.CreateArithmetic(value.Location, operand, UnaryArithmeticKind.IsNaNF);
                    holds = block.CreateArithmetic(value.Location, holds, isNaN, BinaryArithmeticKind.Or);
                }

                return holds;
            }
        );

    private static void Replace<T>(Method method, Func<T, bool> isWrong, Func<BasicBlock.Builder, T, Value> replacement)
        where T : Value
    {
        var wrong = method.Blocks.SelectMany(block => block.Select(entry => entry.Value)).OfType<T>().Where(isWrong).ToArray();
        using var builder = method.CreateBuilder();
        foreach (var value in wrong)
        {
            var block = builder[value.BasicBlock];
            block.SetupInsertPosition(value);
            value.Replace(replacement(block, value));
            block.Remove(value);
        }

        builder.Complete();
    }
}
