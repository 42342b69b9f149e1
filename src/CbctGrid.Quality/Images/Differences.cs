using CbctGrid.Core;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Quality.Images;

/// <summary>How a volume differs from a reference on the same grid, voxel by voxel.</summary>
/// <param name="Bias">The mean difference.</param>
/// <param name="Mae">The mean of its size.</param>
/// <param name="Rmse">Its root mean square.</param>
/// <param name="Nrmse">That over the reference's mean; null unless the mean is positive, as it seldom is in HU.</param>
/// <param name="Rcbv">The share of the reference's air, at or below -900 HU, that is above -900 HU in the volume; null without
/// air.</param>
internal sealed record Differences(double Bias, double Mae, double Rmse, double? Nrmse, double? Rcbv)
{
    private const float AirBelowHu = -900;

    public static Differences Of(Volume volume, Volume reference, Region region)
    {
        double sum = 0,
            sizes = 0,
            squares = 0,
            level = 0,
            count = 0,
            air = 0,
            filledAir = 0;
        foreach (var n in region.Indices())
        {
            var (value, truth) = ((double)volume.Values[n], (double)reference.Values[n]);
            sum += value - truth;
            sizes += Math.Abs(value - truth);
            squares += (value - truth) * (value - truth);
            level += truth;
            count++;
            air += truth <= AirBelowHu ? 1 : 0;
            filledAir += truth <= AirBelowHu && value > AirBelowHu ? 1 : 0;
        }

        var rmse = count > 0 ? Math.Sqrt(squares / count) : throw new InputException("The region holds no voxel of the volume.");
        return new(sum / count, sizes / count, rmse, level > 0 ? rmse * count / level : null, air > 0 ? filledAir / air : null);
    }
}
