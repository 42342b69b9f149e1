using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Results.Outputs;
using CbctGrid.Steps;

namespace CbctGrid.Studies.Output;

/// <summary>Writes the arrays of one scene: volumes in the frame that the study asks for, and projections as they are.</summary>
/// <param name="study">For the frame.</param>
/// <param name="orbit">Any orbit of that scene.</param>
internal sealed class OutputVolumes(StudySpec study, OrbitPlan orbit)
{
    /// <summary>Of what is in the scanner's frame. Without a CT the two frames are one.</summary>
    public static FramePlacement PlacementOf(OrbitPlan orbit) =>
        new(CoordinateFrame.Scanner, -orbit.Patient?.Placement.Shift ?? default);

    /// <param name="name">The file's name without its extension.</param>
    /// <param name="array">On a grid in the scanner's frame.</param>
    /// <param name="store">Holds its values.</param>
    /// <param name="output">Gets NRRD.</param>
    public void Write(string name, StoredArray array, IStepResults store, Stream output)
    {
        var (grid, facts) = Header(name, array.Grid);
        var writer = new NrrdWriter(output, grid, facts);
        array.CopyTo(writer.Write, store);
        writer.Complete();
    }

    /// <summary>Where the bytes that <see cref="Write"/> gives come from.</summary>
    public ArrayFile Locate(string name, StoredArray array)
    {
        var (grid, facts) = Header(name, array.Grid);
        return new(
            NrrdWriter.Header(grid, compressed: false, dataFile: null, facts),
            [.. array.Parts.Select(part => new StepRun(part.Step.Key, sizeof(float) * part.Skipped, sizeof(float) * part.Count))]
        );
    }

    /// <summary>The grid and the facts that an array's file states.</summary>
    public (VoxelGrid Grid, VolumeFacts Facts) Header(string name, VoxelGrid grid)
    {
        if (ArrayUnits.OfVolume(name) is not { } unit)
            return (grid, VolumeFacts.None);
        var facts = new VolumeFacts
        {
            Unit = unit,
            Position = orbit.Patient?.Position ?? study.Phantom.Position,
            Placement = PlacementOf(orbit),
            FrameId = orbit.Patient is { } patient ? patient.Placement.Survey.FrameId : VolumeFacts.NoCt,
        };
        return facts.In(study.Outputs.Frame, grid);
    }
}
