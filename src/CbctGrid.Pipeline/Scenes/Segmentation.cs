using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Core.Words;
using CbctGrid.Formats;
using CbctGrid.Specs;
using CbctGrid.Specs.Inputs;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Scenes;

/// <summary>One label of a segmentation.</summary>
/// <param name="Name">From the file's header, or else label_ and its number.</param>
/// <param name="VolumeMl">Of its voxels.</param>
/// <param name="PatientMm">Its centroid, in the CT's own coordinates.</param>
/// <param name="IsCut">Whether it reaches the CT's first or last slice.</param>
internal sealed record Organ(string Name, double VolumeMl, double[] PatientMm, bool IsCut);

/// <summary>A volume of organ labels in a CT's coordinates, and their names. 0 is no organ.</summary>
internal sealed record Segmentation(InputVolume Labels, SortedDictionary<int, string> Names)
{
    private const int MaxLabel = ushort.MaxValue;

    /// <param name="file">As the study names it.</param>
    /// <param name="ct">The grid of the CT's file.</param>
    /// <param name="inputs">For the file.</param>
    /// <param name="place">Of the key.</param>
    public static Segmentation Import(string file, VoxelGrid ct, IStudyInputs inputs, YamlLocation place)
    {
        var labels = inputs.ImportVolume(place, file, path => Open(path).Then(volume => CheckLabels(path, volume)));
        var own = labels.Grid.Bounds();
        if (!own.Contains(ct.Center()) && !ct.Bounds().Contains(own.Center()))
        {
            throw place.Error(
                $"the labels lie round {Quantities.Point(own.Center())} mm and the CT round {Quantities.Point(ct.Center())} mm. "
                    + "Give the segmentation of this CT, with its origin and axes."
            );
        }

        return new(labels, inputs.Import(place["names"], file, path => LabelNames.Read(path, Open(path))));
    }

    /// <summary>The organs that occur, by rising label.</summary>
    public Organ[] Organs(Volume labels, CtSurvey survey)
    {
        var grid = labels.Grid;
        var sums = new SortedDictionary<int, (long Voxels, Vec3 Places, bool IsCut)>();
        var toSlice = survey.Grid.Steps.Inverse().Transposed().Z;
        var halfVoxel = Enumerable.Range(0, 3).Sum(axis => Math.Abs(toSlice.Dot(grid.Steps[axis]))) / 2;
        for (var voxel = 0; voxel < labels.Values.Length; voxel++)
        {
            if (labels.Values[voxel] == 0)
                continue;
            var place = grid.PositionOf(voxel);
            var slice = toSlice.Dot(place - survey.Grid.Origin);
            var isAtEnd = slice - halfVoxel < -0.25 || slice + halfVoxel > survey.Grid.Nz - 0.75;
            var (voxels, places, isCut) = sums.GetValueOrDefault((int)labels.Values[voxel]);
            sums[(int)labels.Values[voxel]] = (voxels + 1, places + place.FromOrigin(), isCut || isAtEnd);
        }

        var voxelMl = Math.Abs(grid.Steps.Determinant()) / 1000;
        return
        [
            .. from sum in sums
            let center = sum.Value.Places / sum.Value.Voxels
            select new Organ(NameOf(sum.Key), sum.Value.Voxels * voxelMl, [center.X, center.Y, center.Z], sum.Value.IsCut),
        ];
    }

    /// <summary>The organ at a point in the CT's coordinates; null if there is none.</summary>
    public string? OrganAt(Volume labels, Point3 point)
    {
        var there = VoxelGrid.Centered(1, 1, 1, labels.Grid.Spacing(), point);
        var label = (int)Resampling.Onto(labels, there, Interpolation.Nearest, 0, Workers.Serial).Values[0];
        return label == 0 ? null : NameOf(label);
    }

    private static VolumeFile Open(string path)
    {
        if (Directory.Exists(path))
            throw new InputException($"{path} is a folder. Give one volume that holds a whole number for each organ.");
        var file = VolumeFormats.Open(path);
        if (!file.HasSpacing)
            throw new InputException($"{path} does not say where its voxels are. Save it as NIfTI or NRRD.");
        return file;
    }

    private static void CheckLabels(string path, Volume volume)
    {
        var odd = Array.FindIndex(volume.Values, value => value is < 0 or > MaxLabel || !float.IsInteger(value));
        if (odd >= 0)
        {
            throw new InputException(
                $"{path} holds the value {volume.Values[odd]:G6}, but labels are whole numbers from 0 to {MaxLabel}. "
                    + "The CT itself goes under 'file'."
            );
        }
    }

    private string NameOf(int label) => Names.GetValueOrDefault(label) ?? $"label_{label}";
}
