using CbctGrid.Core.Geometry;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Planning.Motion;
using CbctGrid.Results.Views;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Serving;

/// <summary>Turns a study's plan into surfaces and paths to draw.</summary>
internal static class SceneBuilder
{
    private const int MaxOrbits = 12;
    private const int MaxViews = 400;
    private const int MaxSolids = 100;
    private const double DenseGCm3 = 1.15;

    public static StudyScene Of(StudyPlan plan)
    {
        var orbits = plan.Expected.Take(MaxOrbits).ToArray();
        var phantom = orbits[0].Acquisition.Phantom;
        var radius = orbits[0].Scan.Views[0].Source.FromOrigin().Length();
        var bodies = phantom
            .Bodies.GroupBy(body => body.Label)
            .Take(MaxSolids)
            .Select(same => new SceneSolid(
                same.Key,
                phantom.PartOf(same.Key) == ScenePart.Support ? SolidRole.Table
                    : phantom.PartOf(same.Key) == ScenePart.Room ? SolidRole.Obstacle
                    : same.First().Material.Density > DenseGCm3 ? SolidRole.Dense
                    : SolidRole.Tissue,
                Meshes.Of([.. same.Select(body => Convex.Of(body.Shape))])
            ));
        return new(
            [
                .. bodies,
                .. plan
                    .Obstacles.Take(MaxSolids)
                    .Select(obstacle => new SceneSolid(obstacle.Name, SolidRole.Obstacle, Meshes.Of(obstacle.Pieces))),
                .. plan
                    .Blocked.Take(MaxSolids)
                    .Select(patch => new SceneSolid("blocked directions", SolidRole.BlockedDirections, Meshes.Of(patch, radius))),
            ],
            [.. orbits.Select((orbit, index) => Describe(orbit, isStandIn: index >= plan.Orbits.Count))],
            plan.Expected.Count(),
            phantom.Grid is null ? null : phantom.Key
        );
    }

    private static SceneOrbit Describe(OrbitPlan orbit, bool isStandIn)
    {
        var views = orbit.Scan.Views;
        var size = orbit.Scan.Detector;
        var blocked = orbit.BlockedViews.ToHashSet();
        (double Column, double Row)[] corners = [(0, 0), (size.Columns, 0), (size.Columns, size.Rows), (0, size.Rows)];
        double[][] Corners(View view) =>
            Array.ConvertAll(corners, corner =>
                Meshes.Coordinates(view.PixelPosition(size, corner.Column - 0.5, corner.Row - 0.5))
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
                    .Where(view => view.Index % ((views.Count - 1) / MaxViews + 1) == 0)
                    .Select(view => new SceneView(
                        view.Index,
                        blocked.Contains(view.Index),
                        Meshes.Coordinates(view.Item.Source),
                        Corners(view.Item)
                    )),
            ]
        );
    }
}
