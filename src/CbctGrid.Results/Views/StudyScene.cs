namespace CbctGrid.Results.Views;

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
internal sealed record StudyScene(SceneSolid[] Solids, SceneOrbit[] Orbits, int OrbitCount, string? VoxelsKey);
