using System.Security.Cryptography;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using System.Text.Unicode;
using CbctGrid.Methods.Measures;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Results;
using CbctGrid.Search.Tasks;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Output;

/// <summary><c>results.json</c>. Its fields are never renamed or removed.</summary>
internal static class ResultsJson
{
    public static readonly JsonSerializerOptions Readable = new(StoredJson.Options)
    {
        WriteIndented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.Create(UnicodeRanges.All),
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { LeaveOutAbsentParts } },
    };

    public static string Of(StudyResults results, RunRecord run)
    {
        var placements = results.Orbits.Select(orbit => OutputVolumes.PlacementOf(orbit.Plan)).Distinct().ToArray();
        var conditions = results.Conditions;
        var bundle = results.Plan.Bundle;
        return JsonSerializer.Serialize(
                new
                {
                    ResultsFile.Version,
                    Verdict = Verdict.Of(results),
                    Decided = Verdict.IsDecided(results),
                    RankedBy = results.RankBy?.Key,
                    EqualNoiseHu = results.EqualNoise?.LevelHu,
                    results.Plan.Spec.Rank.Reference,
                    Acquisition = conditions.Sentence(),
                    PatientFromScanner = placements is [var placement] ? placement.PatientFromScanner() : null,
                    VolumesFrame = results.Plan.Spec.Outputs.Frame,
                    Patient = results.Patient?.ToJson(),
                    Orbits = results.Orbits.Select(orbit => new
                    {
                        orbit.Name,
                        orbit.Plan.Feasible,
                        orbit.Rank,
                        orbit.TiedWith,
                        Views = orbit.Plan.Scan.Views.Count,
                        orbit.Plan.BlockedViews,
                        orbit.Plan.Breaches,
                        orbit.Plan.Settings,
                        orbit.Plan.WaterPerMm,
                        Acquisition = conditions.Of(orbit),
                        PatientFromScanner = OutputVolumes.PlacementOf(orbit.Plan).PatientFromScanner(),
                        BeyondCtPercent = 100 * orbit.Plan.BeyondCt.Value,
                        Iterations = orbit.Findings.Iterations.Select(point => new
                        {
                            point.Iteration,
                            point.NoiseHu,
                            Metrics = point.Resolution,
                        }),
                        orbit.Error,
                        orbit.Findings.Dose,
                        orbit.Findings.Metrics,
                        Curves = CurvesOf(orbit),
                    }),
                    DoseSum = results.Total is { } total
                        ? new
                        {
                            total.Name,
                            total.Findings.Dose,
                            total.Findings.Metrics,
                            Curves = CurvesOf(total),
                        }
                        : null,
                    Searches = results.Searches.Select(search => search.ToJson()),
                    Agreement = Agreement.Of(results),
                    Engine = results.Plan.Spec.Simulate.Engine[0],
                    OtherEngines = results.OtherEngines.Select(other => new
                    {
                        Engine = other.Name,
                        other.RankingsAgree,
                        Orbits = other.Results.Orbits.Select(
                            (orbit, index) =>
                                new
                                {
                                    orbit.Name,
                                    orbit.Rank,
                                    orbit.TiedWith,
                                    orbit.Findings.Metrics,
                                    ResolutionDifference = other.Resolution(index),
                                }
                        ),
                    }),
                    CustomMetrics = results.Plan.Methods.All.OfType<UsersMeasure>().SelectMany(measure => measure.Metrics),
                    CohortMember = MemberFacts.Of(results),
                    results.Warnings,
                    Provenance = new
                    {
                        Version = ResultsFile.ProductVersion,
                        results.Plan.Spec.Seed,
                        StudyId = bundle.Id(),
                        InputHashes = HashesOf(bundle),
                        BackEnd = string.Join(", ", run.BackEnds),
                        Timings = new
                        {
                            run.WallSeconds,
                            run.ByActivity,
                            run.BySilo,
                        },
                    },
                },
                Readable
            ) + "\n";
    }

    private static Dictionary<string, object> CurvesOf(OrbitResult orbit) =>
        orbit.Findings.Curves.ToDictionary(curve => curve.Key, object (curve) => new { curve.Value.X, curve.Value.Y });

    private static void LeaveOutAbsentParts(JsonTypeInfo type)
    {
        foreach (var property in type.Properties.Where(property => property.Name == "custom_metrics"))
            property.ShouldSerialize = (_, metrics) => ((IEnumerable<Metric>)metrics!).Any();
        foreach (var property in type.Properties.Where(property => property.Name == "cohort_member"))
            property.ShouldSerialize = (_, member) => member is not null;
    }

    /// <summary>By the key that names each input. A model gives both a header and weights, and gets one hash of the two.</summary>
    private static Dictionary<string, string> HashesOf(StudyBundle bundle) =>
        bundle
            .Values.Select(value => (value.Key, Hash: Sha256(value.Value.GetRawText())))
            .Concat(bundle.Volumes.Select(volume => (volume.Key, Hash: volume.Value.Sha256)))
            .Prepend((Key: "study", Hash: Sha256(bundle.Text)))
            .GroupBy(input => input.Key, input => input.Hash)
            .ToDictionary(parts => parts.Key, parts => parts.Count() == 1 ? parts.Single() : Sha256(string.Concat(parts)));

    private static string Sha256(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
}
