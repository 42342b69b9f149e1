namespace CbctGrid.Results.Views;

/// <summary>A surface to draw.</summary>
/// <param name="PointsMm">Three coordinates for each point.</param>
/// <param name="Triangles">Three indices of points for each.</param>
internal sealed record Mesh(List<double> PointsMm, List<int> Triangles);
