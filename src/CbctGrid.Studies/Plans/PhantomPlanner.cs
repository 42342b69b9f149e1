using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Presets;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>Turns the key <c>phantom</c> into its step.</summary>
internal sealed class PhantomPlanner(PhantomSpec spec, MaterialCatalog materials, IStudyInputs inputs, Place place)
{
    private Vec3 Center => spec.CenterMm?.ToVec3() ?? default;

    public PhantomStep Plan()
    {
        CheckKeysFit();
        Body[] bodies =
        [
            .. Preset().Select(body => body with { Shape = body.Shape.Shifted(Center) }),
            .. spec.Shapes.SelectMany((shape, index) => Fill(shape, place["shapes"][index])),
        ];
        var (voxels, surroundings) = (
            spec.File is not null ? Voxels()
            : spec.Preset is PhantomPreset.Tetrahedra ? Tetrahedra()
            : null,
            spec.Surroundings == Surroundings.Air ? MaterialLibrary.Air : null
        );
        var patient = new PhantomStep(voxels, bodies, surroundings);
        return spec.Table is { } table ? new(voxels, [.. table.Under(patient.Bounds()), .. bodies], surroundings) : patient;
    }

    private void CheckKeysFit()
    {
        void Only(string key, object? value, bool fits, string with)
        {
            if (value is not null && !fits)
                throw place[key].Error($"this key goes with {with}.");
        }

        if (spec is { Preset: not null, File: not null })
            throw place.Error("give a preset or a file, not both.");
        if (spec is { CenterMm: not null, IsocenterMm: not null })
            throw place.Error("give center_mm or isocenter_mm, not both.");
        var isCylinder = spec.Preset is PhantomPreset.SlantedWire or PhantomPreset.WaterCylinder;
        Only("radius_mm", spec.RadiusMm, isCylinder, "the presets slanted-wire and water-cylinder");
        Only(
            "length_mm",
            spec.LengthMm,
            isCylinder || spec.Preset is PhantomPreset.Tetrahedra,
            "the presets slanted-wire, water-cylinder and tetrahedra"
        );
        Only(
            "wires",
            spec.Wires,
            spec.Preset is PhantomPreset.SlantedWire,
            "the preset slanted-wire. Elsewhere, add a shape of type wire"
        );
        Only(
            "variant",
            spec.Variant,
            spec.Preset is PhantomPreset.Head or PhantomPreset.Torso or PhantomPreset.Tetrahedra,
            "the presets head, torso and tetrahedra"
        );
        Only("center_mm", spec.CenterMm, spec is not { Preset: null, File: null }, "a preset or a file. Each shape has its own");
        Only(
            "voxel_mm",
            spec.VoxelMm,
            spec.File is not null || spec.Preset is PhantomPreset.Tetrahedra,
            "a file, or the preset tetrahedra"
        );
        Only("hu_table", spec.HuTable, spec is { File: not null, Labels: null }, "a file that has no labels");
        Only("labels", spec.Labels, spec.File is not null, "a file");
        Only("slope", spec.Slope, spec.File is not null, "a file");
        Only("intercept", spec.Intercept, spec.File is not null, "a file");
        if (spec.File is null && spec.Options(place) != new VolumeOptions())
            throw place.Error("keys that say how to read a file go with a file.");
        Only("isocenter_mm", spec.IsocenterMm, spec.File is not null, "a file");
    }

    private IEnumerable<Body> Preset()
    {
        Body Cylinder(double radius) =>
            TestObjects.WaterCylinder(spec.RadiusMm ?? radius, spec.LengthMm ?? 2 * (spec.RadiusMm ?? radius));
        return spec.Preset switch
        {
            PhantomPreset.SlantedWire =>
            [
                Cylinder(70),
                .. (spec.Wires ?? [new()]).SelectMany((wire, index) => Fill(wire, place["wires"][index])),
            ],
            PhantomPreset.WaterCylinder => [Cylinder(100)],
            PhantomPreset.ContrastResolution => TestObjects.ContrastResolution(),
            PhantomPreset.Head => Anatomy.Head(spec.Variant ?? 0),
            PhantomPreset.Torso => Anatomy.Torso(spec.Variant ?? 0),
            _ => [],
        };
    }

    private IEnumerable<Body> Fill(ShapeSpec shape, Place at)
    {
        var material = materials.Find(
            shape.Material ?? shape.DefaultMaterial() ?? throw at.Error("'material' is missing."),
            at["material"]
        );
        return shape
            .Solids(at)
            .Select(solid => new Body(
                solid,
                material with
                {
                    Density = shape.DensityGCm3 ?? material.Density,
                },
                shape.Label ?? material.Name
            ));
    }

    private TetrahedraSource Tetrahedra()
    {
        var side = spec.LengthMm ?? 64;
        return Math.Round(side / (spec.VoxelMm?[0] ?? side / 256)) is >= 2 and <= 1024 and var count
            ? new(
                VoxelGrid.Centered((int)count, (int)count, (int)count, side / count * new Vec3(1, 1, 1), Point3.Origin + Center),
                spec.Variant ?? 0
            )
            : throw place["voxel_mm"].Error("the cube must have from 2 to 1,024 voxels along each side.");
    }

    private VoxelSource Voxels()
    {
        var table = spec.HuTable is { } rows ? Table(rows) : HounsfieldTable.Default;
        var labels = spec.Labels is { } file ? PhantomFile.Labels(file, materials, inputs, place["labels"]) : null;
        var input = PhantomFile.Import(spec, labels, inputs, place);
        var voxelMm = spec.VoxelMm?.ToVec3();
        var grid = place["file"].Guard(() => Resampling.AlignedGrid(input.Grid, voxelMm));
        if ((double)grid.Nx * grid.Ny * grid.Nz > Volume.MaxValues)
            throw place["voxel_mm"]
                .Error(
                    $"the phantom would have {grid.Nx} x {grid.Ny} x {grid.Nz} voxels, which is too large. Use larger voxels."
                );
        var shift = spec.IsocenterMm is { } isocenter ? -isocenter.ToVec3() : Center - grid.Center().FromOrigin();
        var placed = grid with { Origin = grid.Origin + shift };
        return labels is null ? new CtSource(input, placed, voxelMm, table) : new LabelSource(input, placed, voxelMm, labels);
    }

    private HounsfieldTable Table(HounsfieldSpec[] rows) =>
        new([
            .. rows.Select(
                (row, index) =>
                {
                    var at = place["hu_table"][index];
                    var material = materials.Find(row.Material, at["material"]);
                    return index == 0 || row.Hu > rows[index - 1].Hu
                        ? new HounsfieldPoint(
                            row.Hu,
                            row.DensityGCm3 ?? material.Density,
                            new(row.Label ?? material.Name, material)
                        )
                        : throw at["hu"].Error("the CT numbers must rise from row to row.");
                }
            ),
        ]);
}
