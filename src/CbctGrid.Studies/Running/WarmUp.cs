using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Volumes;
using CbctGrid.Grid.Grains;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Studies.Running;

/// <summary>
/// Most of a short command's time goes into first uses: tables are unpacked, and the runtime compiles the generic code that could not
/// be compiled ahead of time. A second core does some of that while the first reads the study. No result depends on it.
/// </summary>
internal static class WarmUp
{
    public static void ForPlanning() => Start(Planning);

    public static void ForRunning() => Start((ThreadStart)Planning + Running);

    /// <summary>What planning a study needs once its keys are read, in that order.</summary>
    private static void Planning()
    {
        TungstenTube.Spectrum(kvp: TungstenTube.MinKvp, anodeDeg: 12);
        Step.HashOf(
            new
            {
                Scan = new ScanGeometry(new(1, 1), [default]),
                MaterialLibrary.Water,
                Grid = (VoxelGrid?)default(VoxelGrid),
                Numbers = (Array.Empty<int>(), Array.Empty<double>(), 0L, false, (double?)0).ToTuple(),
            }
        );
        Step.HashOf(((Point3?)default(Point3), (bool?)false).ToTuple());
    }

    /// <summary>The serializer's descriptions of what every run stores.</summary>
    private static void Running()
    {
        foreach (var type in new[] { typeof(StudyBundle), typeof(StudyState), typeof(Findings), typeof(Estimate?) })
            StoredJson.Options.GetTypeInfo(type);
    }

    private static void Start(ThreadStart work)
    {
        if (Environment.ProcessorCount > 1)
            new Thread(work) { IsBackground = true, Name = "warm-up" }.Start();
    }
}
