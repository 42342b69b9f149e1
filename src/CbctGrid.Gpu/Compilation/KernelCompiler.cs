using System.Reflection;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.IR;
using ILGPU.Runtime;

namespace CbctGrid.Gpu.Compilation;

/// <summary>The one way from a kernel's method to PTX or OpenCL C. ILGPU's own loaders would leave out the repairs.</summary>
internal static class KernelCompiler
{
    public static CompiledKernel Compile(Backend backend, MethodInfo kernel) =>
        backend.Compile(
            EntryPointDescription.FromImplicitlyGroupedKernel(kernel),
            KernelSpecialization.Empty,
            new Repairs(backend.BackendType)
        );

    private readonly struct Repairs(BackendType target) : IBackendHook
    {
        public void FinishedCodeGeneration(IRContext context, Method entryPoint) { }

        public void InitializedKernelContext(IRContext kernelContext, Method kernelMethod) { }

        /// <summary>No optimisation follows, which would undo the repairs.</summary>
        public void OptimizedKernelContext(IRContext kernelContext, Method kernelMethod)
        {
            foreach (var method in kernelContext.Methods.Where(method => method.HasImplementation))
            {
                ValueRepairs.MakeTruthOne(method);
                if (target == BackendType.OpenCL)
                {
                    ValueRepairs.MakeIntegersWrap(method);
                    ValueRepairs.SpellOutNaNs(method);
                }

                PhiCopies.Isolate(method);
            }
        }
    }
}
