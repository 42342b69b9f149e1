using CbctGrid.Reconstruction.Iterative;

namespace CbctGrid.Methods.Reconstructors;

internal sealed class CglsMethod() : IterativeMethod(Cgls.Kind)
{
    public override string Description => "Conjugate gradients on the least squares.";
}
