using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Presets;
using CbctGrid.Core.Volumes;
using CbctGrid.Studies.Inputs;

namespace CbctGrid.Studies.Steps;

/// <summary>Where a phantom's voxels come from.</summary>
/// <param name="Grid">Axis-aligned, and placed in the scanner's frame.</param>
/// <param name="ReadVoxels">How many values it reads to make them.</param>
internal abstract record VoxelSource(VoxelGrid Grid, long ReadVoxels)
{
    public virtual IReadOnlyList<Step> Inputs() => [];

    /// <summary>Those that its tissues can have.</summary>
    public abstract IEnumerable<string> Labels();

    /// <summary>The same in voxels that are quick to preview.</summary>
    public virtual VoxelSource Coarser() => this;

    public abstract VoxelPhantom Build(StepContext context);
}

internal sealed record CtSource(InputVolume Input, VoxelGrid Grid, Vec3? VoxelMm, HounsfieldTable Table)
    : VoxelSource(Grid, Input.Grid.Count)
{
    private const float AirHu = -1000;
    private const double PreviewVoxels = 160;

    public override VoxelSource Coarser()
    {
        double Size(int axis) => Grid.Spacing()[axis] * Math.Max(1, Grid.Size(axis) / PreviewVoxels);
        var size = new Vec3(Size(0), Size(1), Size(2));
        var grid = Resampling.AlignedGrid(Input.Grid, size);
        return this with { Grid = grid with { Origin = grid.Origin + (Grid.Center() - grid.Center()) }, VoxelMm = size };
    }

    public override IEnumerable<string> Labels() => Table.Points.Select(point => point.Tissue.Label);

    public override VoxelPhantom Build(StepContext context) =>
        Table.Convert(
            new(Grid, Resampling.Aligned(context.Read(Input), Interpolation.Linear, AirHu, context.Workers, VoxelMm).Values)
        );
}

internal sealed record TetrahedraSource(VoxelGrid Grid, int Tetrahedra) : VoxelSource(Grid, Grid.Count)
{
    public override IEnumerable<string> Labels() => HounsfieldTable.Default.Points.Select(point => point.Tissue.Label);

    public override VoxelPhantom Build(StepContext context)
    {
        var values = TetrahedralPhantom.Draw(VoxelGrid.Centered(Grid.Nx, Grid.Ny, Grid.Nz, Grid.Spacing()), Tetrahedra).Values;
        foreach (ref var value in values.AsSpan())
            value = 1000 * (value / (float)TetrahedralPhantom.WaterPerMm - 1);
        return HounsfieldTable.Default.Convert(new(Grid, values));
    }
}

/// <summary>Turns a study's CT into tissues and densities, once for all orbits.</summary>
internal sealed class PhantomStep(VoxelSource? voxels, IReadOnlyList<Body> bodies, Material? surroundings) : Step
{
    public override string Activity => "phantom";

    public override StepKind Kind => StepKind.Phantom;

    public override StepCost Cost => new(4e-8 * VoxelCount, 4 * (voxels?.ReadVoxels ?? 0) + 9 * VoxelCount, 5 * VoxelCount);

    public override IReadOnlyList<Step> Inputs => voxels?.Inputs() ?? [];

    public IReadOnlyList<Body> Bodies => bodies;

    public Material? Surroundings => surroundings;

    public VoxelGrid? Grid => voxels?.Grid;

    public IEnumerable<string> Labels => (voxels?.Labels() ?? []).Concat(bodies.Select(body => body.Label)).Distinct();

    public long VoxelCount => Grid?.Count ?? 0;

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Phantom,
            Voxels = (object?)voxels,
            bodies,
            surroundings,
        };

    public PhantomStep Coarser() => new(voxels?.Coarser(), bodies, surroundings);

    public Bounds Bounds()
    {
        var ofBodies = new Phantom(null, bodies, null).Bounds();
        return Grid is not { } grid ? ofBodies
            : bodies.Count == 0 ? grid.Bounds()
            : grid.Bounds().Union(ofBodies);
    }

    public override void Run(StepContext context, Stream result)
    {
        if (voxels?.Build(context) is not { } built)
            return;
        result.WriteJson(built.Tissues);
        result.Write(built.TissueIndices);
        result.WriteFloats(built.Densities);
    }

    /// <summary>The phantom, which the silo's steps share and must not change.</summary>
    public Phantom Load(StepContext context) => context.Shared(Key, () =>
        {
            if (Grid is not { } grid)
                return new Phantom(null, bodies, surroundings);
            using var stream = context.Open(this);
            var (tissues, indices) = (stream.ReadJson<Tissue[]>(), new byte[grid.Count]);
            stream.ReadExactly(indices);
            return new Phantom(new(grid, tissues, indices, stream.ReadFloats(grid.Count)), bodies, surroundings);
        });
}
