using System.ComponentModel;
using CbctGrid.Learning.Models;
using CbctGrid.Methods.Networks;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Corrections;

internal sealed class NetworkCorrection : ICorrection
{
    public string Name => "network";

    public string Description => "Runs a trained network on each slice.";

    public Type Spec => typeof(NetworkCorrectionSpec);

    public string WhyEarlier => "a network needs the image that it was trained on";

    public bool WorksOnVolume => true;

    public void Check(CorrectionSpec keys, WrittenStudy study, YamlLocation place) =>
        study.RequireSpectrum("a network works in HU, so it", place);

    public CorrectionPlan Prepare(CorrectionSpec keys, StudyContext study, YamlLocation place)
    {
        var file = ((NetworkCorrectionSpec)keys).Model;
        var model = new TrainedModel(file, study.Setup.Inputs, place["model"], RecipeKind.LowDose, RecipeKind.Truncation);
        return new VolumeCorrection(
            (image, job) =>
            {
                model.Check(job.Acquisition, study.Grid);
                return model.Improve(image);
            }
        );
    }
}

internal sealed record NetworkCorrectionSpec : CorrectionSpec
{
    [Description("A W-Net from 'cbctgrid train low-dose' or 'cbctgrid train truncation', which works on each axial slice.")]
    public required string Model { get; init; }
}
