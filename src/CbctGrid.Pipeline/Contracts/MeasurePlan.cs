using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Specs;
using CbctGrid.Steps;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Pipeline.Contracts;

/// <summary>Makes a measure's steps for each orbit. It is one of the three kinds below, by what the measure looks at.</summary>
internal abstract record MeasurePlan;

/// <summary>Looks at one volume: the finished one, and that before each correction.</summary>
internal sealed record ImageMeasure(Func<StageImages, MeasureStep> StepFor) : MeasurePlan
{
    /// <summary>Whether it needs <see cref="StageImages.Repeat"/>.</summary>
    public bool NeedsRepeatScan { get; init; }

    /// <summary>Plans the scan that gives <see cref="StageImages.Companion"/>.</summary>
    public Func<IImagingChain, CorrectedScan?>? Companion { get; init; }

    /// <summary>What the reconstruction must keep as it iterates, and the step that measures that. One measure may have this.</summary>
    public (Recording Recording, Func<StageImages, MeasureStep> StepFor)? Iterations { get; init; }
}

/// <summary>Looks at one engine's projections, or needs further scans by that engine.</summary>
internal sealed record ScanMeasure(Func<IImagingChain, Measurement> Plan) : MeasurePlan;

/// <summary>Looks at the orbit's beam, whatever the engine. It also gets the histories that an analog engine runs.</summary>
internal sealed record OrbitMeasure(Func<Acquisition, IReadOnlyList<CampaignStep>, Measurement> Plan) : MeasurePlan
{
    /// <summary>For a measure of dose: what those histories are to score, which may be nothing.</summary>
    public DoseOptions? Scoring { get; init; }
}

/// <summary>One orbit's volumes at one stage of its corrections.</summary>
/// <param name="Own">Of its scan.</param>
/// <param name="Repeat">Of a second scan with other noise, if the measure asked for it.</param>
/// <param name="Companion">Of the measure's own further scan, if it has one.</param>
/// <param name="Field">The pixels that were measured, and their views.</param>
internal sealed record StageImages(ScanImage Own, ScanImage? Repeat, ScanImage? Companion, MeasuredField Field);

/// <summary>What a measure adds to one orbit.</summary>
/// <param name="Steps">Give its findings.</param>
internal sealed record Measurement(params IReadOnlyList<MeasureStep> Steps)
{
    /// <summary>For the orbit's folder, by file name.</summary>
    public IReadOnlyList<(string Name, StoredArray Array)> Arrays { get; init; } = [];

    /// <summary>Further scans, to be simulated along with the orbit's own.</summary>
    public IReadOnlyList<SimulatedScan> Scans { get; init; } = [];

    /// <summary>The work before its steps, if it puts that in order itself. Otherwise the planner finds it from their inputs.</summary>
    public IReadOnlyList<IReadOnlyList<Step>> Stages { get; init; } = [];

    /// <summary>Work that follows its steps.</summary>
    public IReadOnlyList<Step> Afterwards { get; init; } = [];
}

/// <summary>One orbit's way through one engine, the corrections and the reconstruction, down which a measure can send more scans.</summary>
internal interface IImagingChain
{
    Acquisition Acquisition { get; }

    /// <summary>For errors that are the orbit's fault.</summary>
    YamlLocation Orbit { get; }

    CorrectedScan Own { get; }

    /// <summary>The second scan, if any measure has asked for it.</summary>
    CorrectedScan? Repeat { get; }

    /// <summary>See <see cref="Simulator"/>. A measured orbit gives its one scan for every repeat.</summary>
    SimulatedScan Simulate(int? repeat);

    /// <summary>Corrects and reconstructs a scan, from these line integrals or else from its own with the study's lesions.</summary>
    CorrectedScan Finish(SimulatedScan scan, StoredArray? projections = null);
}
