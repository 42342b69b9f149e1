using System.Runtime.InteropServices;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Core.Words;

namespace CbctGrid.Results.Outputs;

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
    public static StudyContents Of(IOutput output, MetricCatalog catalog)
    {
        var json = output.Files[ResultsFile.Name].ReadAll();
        var results = ResultsFile.Parse<Stored>(json, stored => stored.Orbits.All(orbit => orbit is not null));
        var columns = results
            .Orbits.SelectMany(orbit => orbit.Metrics.Select(metric => (orbit.Name, metric.Key, metric.Value)))
            .GroupBy(cell => cell.Key)
            .OrderBy(cells => cells.Key != results.RankedBy)
            .Select(cells =>
            {
                var metric = results.CustomMetrics?.FirstOrDefault(custom => custom.Key == cells.Key)
                    ?? catalog.Find(cells.Key)
                    ?? new(cells.Key, cells.Key, cells.Key, "", Better.Higher);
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
            [.. output.Files.Keys]
        );
    }

    private sealed record Stored(string? RankedBy, Orbit[] Orbits, Metric[]? CustomMetrics = null);

    private sealed record Orbit(string Name, Dictionary<string, Estimate> Metrics);
}
