using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Studies.Inputs;

namespace CbctGrid.Studies.Steps;

/// <summary>A volume of labels and their materials. The corners that an oblique file leaves empty are air.</summary>
internal sealed record LabelSource(InputVolume Input, VoxelGrid Grid, Vec3? VoxelMm, LabelTable Table)
    : VoxelSource(Grid, Input.Grid.Count)
{
    private const float Outside = float.MinValue;

    public override IEnumerable<string> Labels() => Table.Ranges.Select(range => range.Tissue.Label);

    public override VoxelPhantom Build(StepContext context)
    {
        var labels = Resampling.Aligned(context.Read(Input), Interpolation.Nearest, Outside, context.Workers, VoxelMm);
        var withOutside = Table with
        {
            Ranges = [new(Outside, Outside, new("air", MaterialLibrary.Air), Line: 0), .. Table.Ranges],
        };
        return withOutside.Convert(new(Grid, labels.Values));
    }
}
