using System.Text.Json.Serialization;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Phantoms.Presets;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Scenes;

/// <summary>The presets <c>adult-male</c> and <c>adult-female</c>.</summary>
internal sealed record AdultSource : VoxelSource
{
    private const double DefaultVoxelMm = 3;
    private const double MinVoxelMm = 1.5;
    private const double MaxVoxelMm = 10;
    private const double PreviewVoxelMm = 6;
    private const double MinBodyMassIndex = 15;
    private const double MaxBodyMassIndex = 50;

    private readonly Adult adult;

    /// <summary>From the adult's own coordinates to the scanner's.</summary>
    private readonly Vec3 shift;

    private AdultSource(Adult adult, VoxelGrid own, Vec3 shift, bool isInAir)
        : base(own with { Origin = own.Origin + shift }, own.Count)
    {
        this.adult = adult;
        this.shift = shift;
        IsInAir = isInAir;
    }

    public int Version { get; } = AlgorithmVersions.Adult;

    public Sex Sex => adult.Sex;

    public double HeightMm => adult.HeightMm;

    public double WeightKg => adult.WeightKg;

    public bool IsInAir { get; }

    [JsonIgnore]
    public override CtAnatomy Anatomy => field ??= new(Survey(), shift, CouchUse.Keep);

    /// <summary>Null unless the phantom is one of those presets.</summary>
    public static AdultSource? Of(PhantomSpec spec, YamlLocation place)
    {
        if (spec.Preset is not (PhantomPreset.AdultMale or PhantomPreset.AdultFemale))
            return null;
        var sex = spec.Preset is PhantomPreset.AdultMale ? Sex.Male : Sex.Female;
        var heightMm = spec.HeightMm ?? ReferenceAdult.Of(sex).HeightMm;
        var weightKg = spec.WeightKg ?? Adult.UsualWeightKg(sex, heightMm);
        var squareMeters = heightMm * heightMm / 1e6;
        var least = Math.Ceiling(MinBodyMassIndex * squareMeters);
        var most = Math.Floor(MaxBodyMassIndex * squareMeters);
        if (weightKg < least || weightKg > most)
        {
            throw place["weight_kg"]
                .Error(
                    $"at a height of {heightMm:0} mm the preset can weigh from {least} to {most} kg, "
                        + $"which is a body mass index of {MinBodyMassIndex} to {MaxBodyMassIndex}."
                );
        }

        if (spec.VoxelMm?.Any(side => side is < MinVoxelMm or > MaxVoxelMm) is true)
            throw place["voxel_mm"].Error($"an adult is drawn in voxels of {MinVoxelMm} to {MaxVoxelMm} mm.");

        var adult = new Adult(sex, heightMm, weightKg);
        var own = AdultDrawing.GridFor(adult, spec.VoxelMm?.ToVec3() ?? DefaultVoxelMm * new Vec3(1, 1, 1));
        var anchor = spec.Landmark is { } name ? Landmark(adult, name, place["landmark"]) : own.Center();
        return new(adult, own, (spec.CenterMm?.ToPoint3() ?? default) - anchor, spec.Surroundings == Surroundings.Air);
    }

    public override IEnumerable<string> Labels() =>
        adult
            .Organs.SelectMany(organ => new[] { organ.Wall, organ.Inside })
            .Concat([adult.Muscle, adult.Skin])
            .OfType<Portion>()
            .Select(portion => portion.Tissue.Label)
            .Distinct();

    public override VoxelSource Coarser() =>
        Grid.Spacing().X < PreviewVoxelMm
            ? new AdultSource(adult, AdultDrawing.GridFor(adult, PreviewVoxelMm * new Vec3(1, 1, 1)), shift, IsInAir)
            : this;

    public override VoxelPhantom Build(StepContext context)
    {
        var around = new Tissue(SceneLabels.AroundBody, IsInAir ? MaterialLibrary.Air : MaterialLibrary.Air with { Density = 0 });
        return AdultDrawing.Draw(adult, AdultDrawing.GridFor(adult, Grid.Spacing()), around) with { Grid = Grid };
    }

    private static Point3 Landmark(Adult adult, string name, YamlLocation place)
    {
        var names = Landmarks.Names(adult).ToArray();
        if (!names.Contains(name))
        {
            throw place.Error(
                $"{InputFile.Quote(name)} is not a landmark of this preset. The nearest is '{Spelling.Nearest(name, names)}'. "
                    + $"It has {string.Join(", ", names)}."
            );
        }

        return Landmarks.Of(adult, name);
    }

    /// <summary>The outline with room for its skin, which a plan can have without drawing the organs.</summary>
    private CtSurvey Survey()
    {
        var margin = AdultDrawing.SkinMargin(Grid.Spacing());
        var box = adult.Bounds().Grown(margin);
        int[] counts = [160, 96, 192];
        var cell = new Vec3(box.Size().X / counts[0], box.Size().Y / counts[1], box.Size().Z / counts[2]);
        var cells = VoxelGrid.Centered(counts[0], counts[1], counts[2], cell, box.Center());
        var parts = new CtPart[cells.Count];
        for (var k = 0; k < cells.Nz; k++)
        {
            var sections = adult.Outline(Math.Clamp(cells.Position(0, 0, k).Z, 1, adult.LengthMm - 1));
            var withSkin = sections.Select(section => section.Grown(Math.Max(margin.X, margin.Y)));
            AdultDrawing.ForEachWithin(cells, k, withSkin, voxel => parts[voxel] = CtPart.Body);
        }

        return CtSurvey.Drawn(cells, parts);
    }
}
