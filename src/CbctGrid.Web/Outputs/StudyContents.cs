using System.Runtime.InteropServices;
using System.Text.Json;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Studies;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Results;

namespace CbctGrid.Web.Outputs;

/// <summary>An axis-aligned grid. Its origin is the centre of the first voxel.</summary>
internal sealed record GridShape(int[] Size, double[] SpacingMm, double[] OriginMm)
{
    public static GridShape Of(VoxelGrid grid) =>
        new(
            [grid.Nx, grid.Ny, grid.Nz],
            [grid.Steps.X.X, grid.Steps.Y.Y, grid.Steps.Z.Z],
            [grid.Origin.X, grid.Origin.Y, grid.Origin.Z]
        );
}

/// <summary>A plane of little-endian float32 values, row by row from the top.</summary>
internal sealed record PlaneImage(int Width, int Height, double WidthMm, double HeightMm, byte[] Values)
{
    public static PlaneImage Of(Picture picture) =>
        new(picture.Width, picture.Height, picture.WidthMm, picture.HeightMm, BytesOf(picture.Values));

    public static byte[] BytesOf(float[] values) => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();
}

/// <summary>A metric as the report words it, with each orbit's value and error by the orbit's name.</summary>
internal sealed record MetricColumn(
    string Key,
    string Heading,
    bool HigherIsBetter,
    bool IsHeadline,
    Dictionary<string, string> Texts
);

/// <summary>What a viewer needs beside <c>results.json</c>.</summary>
internal sealed record StudyContents(MetricColumn[] Metrics, Dictionary<string, GridShape> Volumes, string[] Files)
{
    public const string ResultsFile = "results.json";

    public static StudyContents Of(IOutput output)
    {
        using var json = new MemoryStream();
        output.Writers[ResultsFile](json);
        var results = Parse(json.ToArray());
        var columns = results
            .Orbits.SelectMany(orbit => orbit.Metrics.Select(metric => (orbit.Name, metric.Key, metric.Value)))
            .GroupBy(cell => cell.Key)
            .OrderBy(cells => cells.Key != results.RankedBy)
            .Select(cells =>
            {
                var metric = MetricCatalog.Find(cells.Key) ?? new(cells.Key, cells.Key, cells.Key, "", HigherIsBetter: true);
                return new MetricColumn(
                    metric.Key,
                    metric.Heading,
                    metric.HigherIsBetter,
                    metric.IsHeadline || metric.Key == results.RankedBy,
                    cells.DistinctBy(cell => cell.Name).ToDictionary(cell => cell.Name, cell => Quantities.WithError(cell.Value))
                );
            });
        return new(
            [.. columns],
            output.Volumes.ToDictionary(volume => volume.Key, volume => GridShape.Of(volume.Value.Grid)),
            [.. output.Writers.Keys]
        );
    }

    private static Results Parse(byte[] bytes)
    {
        try
        {
            var text = TextFile.Decode(bytes, ResultsFile);
            return JsonSerializer.Deserialize<Versioned>(text, StoredJson.Options)?.Version
                    is > ResultsJson.Version
                        and var version
                    ? throw new InputException(
                        $"{ResultsFile} has format {version}, and this CbctGrid reads {ResultsJson.Version}. Upgrade it."
                    )
                : JsonSerializer.Deserialize<Results>(text, StoredJson.Options) is { } results
                && results.Orbits.All(orbit => orbit is not null)
                    ? results
                : throw new JsonException();
        }
        catch (JsonException e)
        {
            throw new InputException(
                $"{ResultsFile} is damaged at line {e.LineNumber + 1 ?? 1}. Run the study into this folder again to restore it.",
                e
            );
        }
    }

    private sealed record Versioned(int Version);

    private sealed record Results(string? RankedBy, Orbit[] Orbits);

    private sealed record Orbit(string Name, Dictionary<string, Estimate> Metrics);
}
