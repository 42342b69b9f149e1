using CbctGrid.Core;
using CbctGrid.Studies.Cohorts.Findings;
using CbctGrid.Studies.Cohorts.Writing;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Output;

namespace CbctGrid.Studies.Tests.Cohorts;

/// <summary>The statistics across patients, on made-up figures. Lower values are better.</summary>
public sealed class CohortStatisticsTests : IDisposable
{
    private const string Rmse = "rmse_hu";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void SciPy_gets_the_same_figures_from_the_table_of_patients()
    {
        var random = new Random(3);
        PatientOutcome Draw(int number)
        {
            var build = 30 + 20 * random.NextDouble();
            double Near(double shift) => build + shift + 2 * random.NextDouble();
            var patient = Patient(
                $"p{number}",
                new("circle", Near(1), IsFeasible: number % 4 != 0),
                new("tilted", Near(0), IsFeasible: number % 5 != 0),
                new("other", Near(0.5), Error: number == 7 ? "It broke." : null)
            );
            foreach (var orbit in patient.Figures!.Orbits.Where(_ => number % 3 != 0))
                orbit.Metrics["dose_mgy:liver"] = new(Near(0) / 10, 0.05);
            return patient with { Figures = patient.Figures with { Reference = "circle" } };
        }

        var results = Results([
            .. Enumerable.Range(1, 23).Select(Draw),
            new(new("lost", "", null, null), null, "It is truncated."),
        ]);
        var tables = new CohortCsv(results, []);
        scratch.Write("patients.csv", string.Concat(tables.Patients()));
        scratch.Write("differences.csv", string.Concat(tables.Differences()));
        using (var json = File.Create(scratch["results.json"]))
            CohortJson.Write(results, 1, json);

        const string Script = """
            import csv, json, sys
            import numpy as np
            from scipy import stats
            rows = list(csv.DictReader(open(sys.argv[1] + "/patients.csv")))
            results = json.load(open(sys.argv[1] + "/results.json"))
            table = list(csv.DictReader(open(sys.argv[1] + "/differences.csv")))
            def values(orbit, metric):
                return {r["patient"]: (float(r[metric]), float(r[metric + "_stderr"])) for r in rows
                        if r["name"] == orbit and r[metric] and not r["error"] and (r["feasible"] == "true" or orbit == "circle")}
            def same(found, expected):
                np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-12)
            def check(found, x):
                assert found["count"] == len(x)
                same([found["mean"], found["sd"], found["stderr"]], [np.mean(x), np.std(x, ddof=1), stats.sem(x)])
                same([found[k] for k in ("min", "lower_quartile", "median", "upper_quartile", "max")], np.percentile(x, [0, 25, 50, 75, 100]))
                same([found["interval"]["low"], found["interval"]["high"]], stats.t.interval(0.95, len(x) - 1, np.mean(x), stats.sem(x)))
            counts = []
            for orbit in results["orbits"]:
                for metric, found in orbit["distributions"].items():
                    check(found, [v for v, _ in values(orbit["name"], metric).values()])
                ranked = {r["patient"] for r in rows if r["status"] == "finished"}
                firsts = [[r["name"] for r in rows if r["patient"] == p and r["rank"] == "1"] for p in ranked]
                wins = orbit["wins"]
                alone = firsts.count([orbit["name"]])
                assert (wins["patients"], wins["alone"]) == (len(ranked), alone)
                assert wins["tied"] == sum(orbit["name"] in first for first in firsts) - alone > 0
                same([wins["interval"]["low"], wins["interval"]["high"]], stats.binomtest(alone, len(ranked)).proportion_ci(method="wilson"))
            for found, row in zip(results["differences"], table, strict=True):
                a, b = values(found["orbit"], found["metric"]), values(found["against"], found["metric"])
                (x, dx), (y, dy) = (np.array([side[p] for p in a if p in b]).T for side in (a, b))
                check(found["difference"], x - y)
                same([found["p"], float(row["p"])], 2 * [stats.ttest_rel(x, y).pvalue])
                same(float(row["interval_low"]), stats.ttest_rel(x, y).confidence_interval().low)
                better, worse = (int(np.sum(d > 2 * np.hypot(dx, dy))) for d in (y - x, x - y))
                assert (found["better"], found["tied"], found["worse"]) == (better, len(x) - better - worse, worse)
                same(found["sign_p"], stats.binomtest(better, better + worse).pvalue)
                assert int(row["left_out"]) == 24 - len(x)
                counts.append(len(x))
            print(sorted(counts))
            """;
        Assert.Equal("[13, 15, 18, 19, 22]", Outside.Python(Script, scratch.Folder).Trim());
    }

    [Fact]
    public void A_small_steady_advantage_is_found_under_large_differences_between_patients()
    {
        var results = Results([
            .. Enumerable
                .Range(0, 12)
                .Select(n => Patient($"p{n}", new("a", 20 + 5 * n), new("b", 19.7 + 5 * n + 0.02 * (n % 3)))),
        ]);
        var verdict = new CohortVerdict(results);
        Assert.True(verdict.IsDecided);
        Assert.StartsWith("b is the best orbit over 12 patients", $"{verdict}");
        Assert.Contains("It wins in 0 of 12 patients, and ties for first in 12.", $"{verdict}");
    }

    [Fact]
    public void An_orbit_gains_nothing_by_being_blocked_for_the_hard_patients()
    {
        var results = Results([
            .. Enumerable
                .Range(0, 10)
                .Select(n => Patient($"p{n}", new("picky", 12 + 10 * n + 0.1 * n, IsFeasible: n < 4), new("plain", 10 + 10 * n))),
        ]);
        Assert.Equal("plain", results.Leader!.Name);
        Assert.True(new CohortVerdict(results).IsDecided);
        Assert.Equal(new Wins(10, 10, 0, 6, 0), results.WinsOf(results.Leader));
        Assert.Contains("picky (4)", $"{new CohortVerdict(results)}");
    }

    [Theory]
    [InlineData("blocked", "is blocked or has no value for 1 of 8 patients")]
    [InlineData("in doubt", "For p0, something that the errors do not cover")]
    [InlineData("copies", "one patient says nothing")]
    [InlineData("disjoint", "cannot be compared")]
    [InlineData("noisy", "too little once the patients' own errors")]
    public void A_clear_lead_is_not_enough(string flaw, string words)
    {
        PatientOutcome Draw(int n, string flaw)
        {
            var stderr = flaw == "noisy" ? 30 : 0.2;
            var patient = Patient(
                $"p{n}",
                new(
                    "a",
                    20 + n,
                    IsFeasible: flaw switch
                    {
                        "blocked" => n > 0,
                        "disjoint" => n < 4,
                        _ => true,
                    },
                    Stderr: stderr
                ),
                new("b", 30 + 1.1 * n, IsFeasible: flaw != "disjoint" || n >= 4, Stderr: stderr)
            );
            var facts = patient.Figures!.CohortMember with
            {
                InDoubt = flaw == "in doubt" && n == 0,
                CtSha256 = flaw == "copies" ? "" : $"{n}",
            };
            return patient with { Figures = patient.Figures with { CohortMember = facts } };
        }

        CohortVerdict With(string flaw) => new(Results([.. Enumerable.Range(0, 8).Select(n => Draw(n, flaw))]));
        Assert.True(With("nothing").IsDecided);
        Assert.False(With(flaw).IsDecided);
        Assert.StartsWith("It is not decided", $"{With(flaw)}");
        Assert.Contains(words, $"{With(flaw)}");
    }

    /// <summary>The best of five is picked after the fact, so a test of one pair alone would call far more than one in twenty.</summary>
    [Theory]
    [InlineData(2, 0.03, 0.07)]
    [InlineData(5, 0.01, 0.06)]
    public void Equal_orbits_are_told_apart_in_at_most_one_cohort_of_twenty(int orbits, double least, double most)
    {
        const int Cohorts = 1000;
        var random = new Random(orbits);
        double Value() => 50 + Enumerable.Range(0, 12).Sum(_ => random.NextDouble());
        PatientOutcome Draw(int n) =>
            Patient($"p{n}", [.. Enumerable.Range(0, orbits).Select(orbit => new Run($"o{orbit}", Value(), Stderr: 0.01))]);
        var told = Enumerable
            .Range(0, Cohorts)
            .Select(_ => Results([.. Enumerable.Range(0, 8).Select(Draw)]))
            .Count(results => results.Orbits.Any(orbit => results.Contest!.RankOf(orbit) > 1));
        Assert.InRange((double)told / Cohorts, least, most);
    }

    [Fact]
    public void Orbits_that_are_exactly_equal_have_no_p_and_share_their_rank()
    {
        var results = Results([
            .. Enumerable.Range(0, 3).Select(n => Patient($"p{n}", new("a", n, Stderr: 0), new("b", n, Stderr: 0))),
        ]);
        Assert.Equal([1, 1], results.Orbits.Select(results.Contest!.RankOf));
        Assert.EndsWith(",,0,3,0,\n", new CohortCsv(results, []).Differences().Last());
    }

    [Fact]
    public void A_patient_that_is_ranked_by_another_metric_or_lacks_an_orbit_is_named()
    {
        PatientOutcome[] patients =
        [
            .. Enumerable.Range(0, 4).Select(n => Patient($"p{n}", new("a", 10 + n), new("b", 20 + 2 * n))),
        ];
        patients[1] = patients[1] with { Figures = patients[1].Figures! with { RankedBy = "dose_mgy" } };
        patients[2] = Patient("p2", new Run("a", 12));
        var results = Results(patients);
        Assert.Equal(3, results.WinsOf(results.Leader!).Patients);
        Assert.Equal(["p2"], results.Orbits[1].AbsentFor);
        Assert.Contains("The wins leave out p1, who could not be ranked", $"{new CohortVerdict(results)}");
    }

    [Fact]
    public void Patients_of_two_builds_are_not_pooled_in_silence()
    {
        PatientOutcome[] patients = [Patient("p0", new Run("a", 1)), Patient("p1", new Run("a", 2))];
        Assert.DoesNotContain("different builds", $"{new CohortVerdict(Results(patients))}");
        var figures = patients[1].Figures!;
        patients[1] = patients[1] with
        {
            Figures = figures with { CohortMember = figures.CohortMember with { Build = "other" } },
        };
        Assert.Contains("different builds", $"{new CohortVerdict(Results(patients))}");
    }

    private static CohortResults Results(PatientOutcome[] patients) => new(patients, BuiltIn.Methods.Metrics, []);

    private static PatientOutcome Patient(string name, params Run[] runs)
    {
        var ranked = runs.Where(run => run is { IsFeasible: true, Error: null }).ToArray();
        int? RankOf(Run run) =>
            ranked.Contains(run)
                ? 1 + ranked.Count(other => run.Value - other.Value > 2 * double.Hypot(run.Stderr, other.Stderr))
                : null;
        var figures = new PatientFigures(
            Decided: runs.Count(run => RankOf(run) == 1) == 1,
            Rmse,
            Reference: null,
            EqualNoiseHu: null,
            Acquisition: "",
            [
                .. runs.Select(run => new PatientFigures.Orbit(
                    run.Name,
                    run.IsFeasible,
                    RankOf(run),
                    run.Error,
                    0,
                    new(null, null),
                    new() { [Rmse] = new Estimate(run.Value, run.Stderr) }
                )),
            ],
            new(
                name,
                CtSha256: name,
                InDoubt: false,
                Caveats: [],
                runs.ToDictionary(run => run.Name, run => new MemberFacts.Orbit(run.Name, "", []))
            ),
            [],
            new(1, name)
        );
        return new(new(name, "", null, null), figures, runs.Select(run => run.Error).FirstOrDefault(error => error is not null));
    }

    private sealed record Run(string Name, double Value, bool IsFeasible = true, string? Error = null, double Stderr = 0.2);
}
