using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Pipeline.Contracts;

/// <summary>Plans one scan. Repeats have independent noise, and a null repeat has none, which an analog engine cannot give.</summary>
internal delegate SimulatedScan Simulator(Acquisition acquisition, int? repeat);

/// <summary>A way to simulate projections: a value of <c>simulate.engine</c>.</summary>
internal interface IEngine : IMethod
{
    /// <summary>
    /// Whether its images are made of single histories. Those set the noise whatever the exposure, and bring a blur of their own.
    /// </summary>
    bool IsAnalog => false;

    /// <summary>Whether its histories can score the dose too, with these settings.</summary>
    bool CanScoreDose(SimulateSpec settings) => false;

    /// <summary>Checks its keys, once for all orbits.</summary>
    /// <param name="study">With its defaults filled in.</param>
    /// <param name="dose">What its histories are to score on the side; null if the study does not measure dose.</param>
    Simulator Prepare(StudyContext study, DoseOptions? dose);
}
