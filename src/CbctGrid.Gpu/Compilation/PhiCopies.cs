using ILGPU.IR;
using ILGPU.IR.Values;

namespace CbctGrid.Gpu.Compilation;

/// <summary>
/// Works round two faults of ILGPU 1.5.3 in the assignments that carry variables from one block of code to the next (the phi
/// values of its SSA form). Either gives a wrong result with no error. See Briggs, Cooper, Harvey and Simpson, "Practical
/// improvements to the construction and destruction of static single assignment form" (1998).
/// <list type="bullet">
/// <item>
/// The lost copy. A block makes the assignments for all its successors before it branches. So code after a loop, or in the other
/// arm of an if, finds a variable already set for a turn that was never taken.
/// </item>
/// <item>
/// The stale temporary. Where one variable takes another's old value, that is saved in a temporary. The OpenCL writer goes on
/// reading the temporary in later blocks.
/// </item>
/// </list>
/// So each edge into a block with phi values gets two blocks of its own: the first copies the values into new variables, and the
/// second copies those into the phi values. Neither branches, and neither reads what it writes. A driver's compiler removes the copies.
/// </summary>
internal static class PhiCopies
{
    public static void Isolate(Method method)
    {
        var joins = method
            .Blocks.Select(block => (Block: block, Phis: PhisOf(block)))
            .Where(join => join.Phis.Length > 0)
            .ToArray();
        using var builder = method.CreateBuilder();
        foreach (var (block, phis) in joins)
            Isolate(builder, block, phis);
        builder.Complete();
    }

    public static PhiValue[] PhisOf(BasicBlock block) => [.. block.Select(entry => entry.Value).OfType<PhiValue>()];

    private static void Isolate(Method.Builder builder, BasicBlock join, PhiValue[] phis)
    {
        var location = join.Location;
        var replacements = Array.ConvertAll(phis, phi => builder[join].CreatePhi(location, phi.Type));
        foreach (var source in join.Predecessors.ToArray().Distinct())
        {
            var first = builder.CreateBasicBlock(location);
            var second = builder.CreateBasicBlock(location);
            builder[source].Terminator!.RemapTargets(builder, new Detour(join, first.BasicBlock));
            first.CreateBranch(location, second.BasicBlock);
            second.CreateBranch(location, join);
            foreach (var (phi, replacement) in phis.Zip(replacements))
            {
                var copy = second.CreatePhi(location, phi.Type);
                copy.AddArgument(first.BasicBlock, phi.GetValue(source)!);
                replacement.AddArgument(second.BasicBlock, copy.Seal());
            }
        }

        foreach (var (phi, replacement) in phis.Zip(replacements))
        {
            phi.Replace(replacement.Seal());
            builder[join].Remove(phi);
        }
    }

    private readonly struct Detour(BasicBlock target, BasicBlock instead) : TerminatorValue.ITargetRemapper
    {
        public bool CanRemap(in ReadOnlySpan<BasicBlock> blocks) => true;

        public BasicBlock Remap(BasicBlock block) => block == target ? instead : block;
    }
}
