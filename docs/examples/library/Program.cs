// Scans a ball of water on a wavy orbit, reconstructs it, and saves the volume to the file named on the command line.
using CbctGrid.Api;

var water = (float)Attenuation.PerMm("water", energyKev: 60);
var ball = new VoxelImage(size: (48, 48, 48), voxelMm: (2, 2, 2));
for (var voxel = 0; voxel < ball.Values.Length; voxel++)
{
    var (x, y, z) = ball.PositionMm(voxel);
    ball.Values[voxel] = x * x + y * y + z * z < 35 * 35 ? water : 0;
}

var angles = Enumerable.Range(0, 90).Select(view => (AzimuthDeg: 4.0 * view, ElevationDeg: 15 * double.SinPi(view / 22.5)));
var scan = Scan.FromAngles(pixels: (96, 96), pixelMm: 2, sourceToAxisMm: 785, sourceToDetectorMm: 1200, angles);
var projections = Project.Forward(ball, scan);

var volume = ball.Blank();
var residuals = Reconstruct.Cgls(projections, scan, volume, iterations: 20);
Files.WriteVolume(args.FirstOrDefault() ?? "ball.nrrd", volume);

Console.WriteLine($"Residual: from {residuals[0]:G3} to {residuals[^1]:G3}");
Console.WriteLine($"RMS error: {1000 * Measure.Rmse(volume, ball) / water:F1} HU");
