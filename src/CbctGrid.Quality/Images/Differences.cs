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
        double sum = 0;
        double sizes = 0;
        double squares = 0;
        double level = 0;
        double count = 0;
        double air = 0;
        double filledAir = 0;
        foreach (var n in region.Indices())
        {
            var value = (double)volume.Values[n];
            var truth = (double)reference.Values[n];
            sum += value - truth;
            sizes += Math.Abs(value - truth);
            squares += (value - truth) * (value - truth);
            level += truth;
            count++;
            air += truth <= AirBelowHu ? 1 : 0;
            filledAir += truth <= AirBelowHu && value > AirBelowHu ? 1 : 0;
        }

        if (!(count > 0))
            throw new InputException("The region holds no voxel of the volume.");
        var rmse = Math.Sqrt(squares / count);
        return new(sum / count, sizes / count, rmse, level > 0 ? rmse * count / level : null, air > 0 ? filledAir / air : null);
    }
}
