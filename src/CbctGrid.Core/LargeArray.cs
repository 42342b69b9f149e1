namespace CbctGrid.Core;

/// <summary>Floats that are read and changed a run at a time, from any thread, and so need not all be in memory.</summary>
internal abstract class LargeArray
{
    public abstract long Length { get; }

    /// <summary>Null unless they lie in an array.</summary>
    public virtual float[]? InMemory => null;

    public static implicit operator LargeArray(float[] array) => new Held(array);

    public abstract ReadOnlySpan<float> Read(long first, int count);

    public abstract void Write(long first, ReadOnlySpan<float> values);

    /// <summary>Changes a run in place.</summary>
    public abstract void Change(long first, int count, Action<Span<float>> change);

    /// <summary>Writes all values as little-endian float32.</summary>
    public void CopyTo(Stream stream, CancellationToken cancellation)
    {
        const int FloatsAtOnce = 1 << 20;
        for (var first = 0L; first < Length; first += FloatsAtOnce)
        {
            cancellation.ThrowIfCancellationRequested();
            stream.WriteFloats(Read(first, (int)Math.Min(FloatsAtOnce, Length - first)));
        }
    }

    private sealed class Held(float[] array) : LargeArray
    {
        public override long Length => array.Length;

        public override float[] InMemory => array;

        public override ReadOnlySpan<float> Read(long first, int count) => array.AsSpan((int)first, count);

        public override void Write(long first, ReadOnlySpan<float> values) => values.CopyTo(array.AsSpan((int)first));

        public override void Change(long first, int count, Action<Span<float>> change) => change(array.AsSpan((int)first, count));
    }
}
