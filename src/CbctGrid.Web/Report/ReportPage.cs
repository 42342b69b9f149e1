using CbctGrid.Studies.Results;

namespace CbctGrid.Web.Report;

/// <summary>
/// <c>report.html</c>: one file that needs no network and runs no script. It holds no timings, so a study always gives the same
/// one.
/// </summary>
internal static class ReportPage
{
    /// <summary>In the order of the page. A section gives nothing when the study has nothing for it.</summary>
    private static readonly Func<ReportView, Html>[] Sections =
    [
        OverviewSections.Ranking,
        EqualNoiseSections.Curves,
        EqualNoiseSections.Images,
        CorrectionSections.Sweep,
        CorrectionSections.BeforeAndAfter,
        CorrectionSections.Profiles,
        SearchSections.Search,
        TaskSections.Funnel,
        TaskSections.Images,
        TaskSections.Responses,
        OverviewSections.Orbits,
        SceneSections.Acquisition,
        SceneSections.Patient,
        ImageSections.Resolution,
        ImageSections.Noise,
        ImageSections.Pictures,
        TransportSections.Scatter,
        TransportSections.Dose,
        TransportSections.Engines,
        OverviewSections.AllMetrics,
    ];

    public static string Of(StudyResults results)
    {
        var (view, bundle) = (new ReportView(results), results.Plan.Bundle);
        var errors = results
            .Orbits.Where(orbit => orbit.Error is not null)
            .Select(orbit => $"{orbit.Name} failed: {orbit.Error}");
        var body = Html.Of(
            $"""
            <p class="verdict">{Verdict.Of(results)}</p>
            {errors.Concat(results.Warnings).Select(warning => Html.Of($"<p class=\"warning\">{warning}</p>\n"))}
            {Sections.Select(section => section(view))}
            <details><summary>The study file</summary><pre>{bundle.Text}</pre></details>
            """
        );
        return Frame(bundle.Name, body, $", study {bundle.Id()}, seed {results.Plan.Spec.Seed}");
    }

    /// <summary>A whole page round a body. The origin goes into its footer.</summary>
    public static string Frame(string title, Html body, string origin) =>
        Html.Of(
                $"""
                <!doctype html>
                <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
                <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
                <title>{title} · CbctGrid</title>
                <style>{Html.Resource("report.css")}</style></head>
                <body><main>
                <h1>{title}</h1>
                {body}
                <footer>CbctGrid {ResultsJson.ProductVersion}{origin}. Research software, not a medical device.</footer>
                </main></body></html>
                """
            )
            .ToString();
}
