using CbctGrid.Core.Geometry;
using CbctGrid.Planning.Motion;
using CbctGrid.Studies.Plans;

namespace CbctGrid.Studies.Scenes;

internal enum SolidRole
{
    Tissue,
    Dense,
    Table,
    Obstacle,
    BlockedDirections,
}

internal sealed record SceneSolid(string Name, SolidRole Role, Mesh Mesh);

/// <param name="Index">In the orbit, from 0.</param>
/// <param name="IsBlocked">Whether the source is in a blocked direction.</param>
/// <param name="SourceMm">The focal spot.</param>
/// <param name="CornersMm">The detector's: that of the first pixel, the other end of the first row, and on round it.</param>
internal sealed record SceneView(int Index, bool IsBlocked, double[] SourceMm, double[][] CornersMm);

/// <param name="Name">As in the results.</param>
/// <param name="ViewCount">Of the whole orbit.</param>
/// <param name="Note">Why it is infeasible, or that it stands in for one that a search will find. Else empty.</param>
/// <param name="Views">Of a long orbit, every so many.</param>
internal sealed record SceneOrbit(string Name, int ViewCount, string Note, SceneView[] Views);

/// <summary>A study's geometry, to be seen before it runs.</summary>
/// <param name="Solids">The phantom's shapes by label, the obstacles and the blocked directions.</param>
/// <param name="Orbits">The first few.</param>
/// <param name="OrbitCount">Of the whole study.</param>
/// <param name="VoxelsKey">Changes when the phantom's voxels do; null if it has none.</param>
internal sealed record StudyScene(SceneSolid[] Solids, SceneOrbit[] Orbits, int OrbitCount, string? VoxelsKey)
{
    private const int MostOrbits = 12,
        MostViews = 400,
        MostSolids = 100;
    private const double DenseGCm3 = 1.15;

    public static StudyScene Of(StudyPlan plan)
    {
        var orbits = plan.Expected.Take(MostOrbits).ToArray();
        var (phantom, radius) = (orbits[0].Acquisition.Phantom, orbits[0].Scan.Views[0].Source.FromOrigin().Length());
        var bodies = phantom
            .Bodies.GroupBy(body => body.Label)
            .Take(MostSolids)
            .Select(same => new SceneSolid(
                same.Key,
                phantom.PartOf(same.Key) == ScenePart.Support ? SolidRole.Table
                    : phantom.PartOf(same.Key) == ScenePart.Room ? SolidRole.Obstacle
                    : same.First().Material.Density > DenseGCm3 ? SolidRole.Dense
                    : SolidRole.Tissue,
                Mesh.Of([.. same.Select(body => Convex.Of(body.Shape))])
            ));
        return new(
            [
                .. bodies,
                .. plan
                    .Obstacles.Take(MostSolids)
                    .Select(obstacle => new SceneSolid(obstacle.Name, SolidRole.Obstacle, Mesh.Of(obstacle.Pieces))),
                .. plan
                    .Blocked.Take(MostSolids)
                    .Select(patch => new SceneSolid("blocked directions", SolidRole.BlockedDirections, Mesh.Of(patch, radius))),
            ],
            [.. orbits.Select((orbit, index) => Describe(orbit, isStandIn: index >= plan.Orbits.Count))],
            plan.Expected.Count(),
            phantom.Grid is null ? null : phantom.Key
        );
    }

    private static SceneOrbit Describe(OrbitPlan orbit, bool isStandIn)
    {
        var (views, size, blocked) = (orbit.Scan.Views, orbit.Scan.Detector, orbit.BlockedViews.ToHashSet());
        (double Column, double Row)[] corners = [(0, 0), (size.Columns, 0), (size.Columns, size.Rows), (0, size.Rows)];
        double[][] Corners(View view) =>
            Array.ConvertAll(corners, corner =>
                Mesh.Coordinates(view.PixelPosition(size, corner.Column - 0.5, corner.Row - 0.5))
            );
        return new(
            orbit.Name,
            views.Count,
            isStandIn ? "stands in for an orbit that the run will choose"
                : orbit.Feasible ? ""
                : $"infeasible: {orbit.Obstacle}",
            [
                .. views
                    .Index()
                    .Where(view => view.Index % ((views.Count - 1) / MostViews + 1) == 0)
                    .Select(view => new SceneView(
                        view.Index,
                        blocked.Contains(view.Index),
                        Mesh.Coordinates(view.Item.Source),
                        Corners(view.Item)
                    )),
            ]
        );
    }
}
