using CbctGrid.Reconstruction.Iterative;

namespace CbctGrid.Methods.Reconstructors;

internal sealed class SirtMethod() : IterativeMethod(Sirt.Kind, "subsets", "non_negative", "relaxation")
{
    public override string Description => "The simultaneous iterative reconstruction technique, with ordered subsets if asked.";
}

internal sealed class SartMethod() : IterativeMethod(Sirt.Sart, "subsets", "non_negative", "relaxation")
{
    public override string Description => "The same as sirt, with one update for each view.";
}
