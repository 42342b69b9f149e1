namespace CbctGrid.Core.Materials;

/// <summary>A positive function, straight between its points on log-log axes and constant beyond its ends.</summary>
internal sealed class LogLogCurve(float[] xs, float[] ys)
{
    public double this[double x]
    {
        get
        {
            if (x <= xs[0])
                return ys[0];
            if (x >= xs[^1])
                return ys[^1];
            var found = Array.BinarySearch(xs, (float)x);
            if (found >= 0)
                return ys[found];
            var low = ~found - 1;
            var high = ~found;
            var along = Math.Log(x / xs[low]) / Math.Log((double)xs[high] / xs[low]);
            return ys[low] * Math.Pow((double)ys[high] / ys[low], along);
        }
    }

    public static LogLogCurve Read(BinaryReader reader)
    {
        var count = reader.ReadInt32();
        float[] Column() => [.. Enumerable.Range(0, count).Select(_ => reader.ReadSingle())];
        return new(Column(), Column());
    }
}
