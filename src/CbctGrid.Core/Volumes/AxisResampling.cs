using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;

namespace CbctGrid.Core.Volumes;

/// <summary>
/// <see cref="Resampling.Onto"/> between grids whose indices run along the same axes. A sample's place along one axis then depends on
/// one index alone, so it is found once, and neighbouring samples share their interpolation along x. The values are the same to the
/// bit as those that <see cref="Resampling.Linear"/> gives point by point.
/// </summary>
/// <param name="source">What is resampled.</param>
/// <param name="result">Gets every voxel.</param>
/// <param name="fill">The value outside the source.</param>
/// <param name="places">For each axis and each sample of a voxel along it, the source's fractional index at each of the result's.</param>
internal sealed class AxisResampling(Volume source, Volume result, float fill, double[][][] places)
{
    private readonly Tap[][] alongX = Taps(places[0], source.Grid.Nx);
    private readonly Tap[][] alongY = Taps(places[1], source.Grid.Ny);
    private readonly Tap[][] alongZ = Taps(places[2], source.Grid.Nz);

    /// <summary>The length of a row of the result, in whole vectors.</summary>
    private readonly int stride = (result.Grid.Nx + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;

    private int SourceRows => source.Grid.Ny;

    public static bool Suits(Matrix3 sourceFromTarget) =>
        sourceFromTarget == Matrix3.Scaling(new(sourceFromTarget.X.X, sourceFromTarget.Y.Y, sourceFromTarget.Z.Z));

    /// <summary>For one sample a voxel.</summary>
    public void Nearest(Workers workers) => workers.For(result.Grid.Nz, NearestSlice);

    public void Linear(Workers workers)
    {
        var scratch = new Scratch?[workers.Count];
        workers.For(result.Grid.Nz, (k, slot) => LinearSlice(k, scratch[slot] ??= new(this)));
    }

    private static Tap[][] Taps(double[][] samples, int size) =>
        Array.ConvertAll(samples, places => Array.ConvertAll(places, place => new Tap(place, size)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Mix(Vector<double> a, Vector<double> b, double share) => a + share * (b - a);

    private void NearestSlice(int k)
    {
        var columns = alongX[0];
        var z = alongZ[0][k];
        for (var j = 0; j < result.Grid.Ny; j++)
        {
            var row = result.Values.AsSpan(result.Grid.IndexOf(0, j, k), columns.Length);
            var y = alongY[0][j];
            if (!y.IsInside || !z.IsInside)
            {
                row.Fill(fill);
                continue;
            }

            var values = source.Values.AsSpan(source.Grid.IndexOf(0, y.Nearest, z.Nearest), source.Grid.Nx);
            for (var i = 0; i < columns.Length; i++)
                row[i] = columns[i].IsInside ? values[columns[i].Nearest] : fill;
        }
    }

    /// <summary>The samples are added in the order of <see cref="Resampling.Onto"/>: x changes fastest.</summary>
    private void LinearSlice(int k, Scratch scratch)
    {
        var sums = scratch.Sums;
        for (var j = 0; j < result.Grid.Ny; j++)
        {
            Array.Clear(sums);
            foreach (var z in alongZ)
            {
                foreach (var y in alongY)
                    AddSamples(y[j], z[k], scratch);
            }

            Average(sums, result.Values.AsSpan(result.Grid.IndexOf(0, j, k), result.Grid.Nx));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Average(double[] sums, Span<float> row)
    {
        double samples = alongX.Length * alongY.Length * alongZ.Length;
        for (var i = 0; i < row.Length; i++)
            row[i] = (float)(sums[i] / samples);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSamples(Tap y, Tap z, Scratch scratch)
    {
        var sums = scratch.Sums;
        if (!y.IsInside || !z.IsInside)
        {
            for (var sample = 0; sample < alongX.Length; sample++)
            {
                for (var i = 0; i < sums.Length; i++)
                    sums[i] += fill;
            }

            return;
        }

        var lowFront = scratch.Row(y.Lower, z.Lower);
        var lowBack = scratch.Row(y.Upper, z.Lower);
        var highFront = scratch.Row(y.Lower, z.Upper);
        var highBack = scratch.Row(y.Upper, z.Upper);
        var isInside = scratch.IsInside;
        for (var start = 0; start < lowFront.Length; start += stride)
        {
            for (var i = 0; i < stride; i += Vector<double>.Count)
            {
                var at = start + i;
                var low = Mix(new(lowFront, at), new(lowBack, at), y.Share);
                var high = Mix(new(highFront, at), new(highBack, at), y.Share);
                var value = Vector.ConditionalSelect(new Vector<long>(isInside, at), Mix(low, high, z.Share), new(fill));
                (new Vector<double>(sums, i) + value).CopyTo(sums, i);
            }
        }
    }

    /// <summary>A row of the source at every sample along x, one sample of a voxel after the other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MixAlongX(int j, int k, double[] mixed)
    {
        var values = source.Values.AsSpan(source.Grid.IndexOf(0, j, k), source.Grid.Nx);
        for (var sample = 0; sample < alongX.Length; sample++)
        {
            var taps = alongX[sample];
            var row = mixed.AsSpan(sample * stride, taps.Length);
            for (var i = 0; i < taps.Length; i++)
            {
                double lower = values[taps[i].Lower];
                row[i] = lower + taps[i].Share * (values[taps[i].Upper] - lower);
            }
        }
    }

    /// <summary>The source's voxels round a sample, along one axis. All are 0 for a sample outside.</summary>
    private readonly struct Tap
    {
        public readonly bool IsInside;
        public readonly int Nearest;
        public readonly int Lower;
        public readonly int Upper;

        /// <summary>Of the upper voxel.</summary>
        public readonly double Share;

        public Tap(double place, int size)
        {
            IsInside = place >= -0.5 && place + 0.5 < size;
            if (!IsInside)
                return;
            Nearest = (int)(place + 0.5);
            Lower = (int)Math.Max(place, 0);
            Upper = Math.Min(Lower + 1, size - 1);
            Share = Math.Max(place, 0) - Lower;
        }
    }

    /// <summary>One thread's sums for a row of the result, and the source's rows that it has interpolated last.</summary>
    private sealed class Scratch
    {
        private readonly AxisResampling owner;
        private readonly int rowsKept;
        private readonly int slicesKept;
        private readonly double[][] rows;
        private readonly int[] rowNumbers;

        public Scratch(AxisResampling owner)
        {
            this.owner = owner;
            rowsKept = owner.alongY.Length + 2;
            slicesKept = owner.alongZ.Length + 2;
            rows = new double[rowsKept * slicesKept][];
            rowNumbers = new int[rows.Length];
            rowNumbers.AsSpan().Fill(-1);
            Sums = new double[owner.stride];
            IsInside = new long[owner.alongX.Length * owner.stride];
            for (var sample = 0; sample < owner.alongX.Length; sample++)
            {
                for (var i = 0; i < owner.alongX[sample].Length; i++)
                    IsInside[sample * owner.stride + i] = owner.alongX[sample][i].IsInside ? -1 : 0;
            }
        }

        public double[] Sums { get; }

        /// <summary>A mask for the values of a <see cref="Row"/>.</summary>
        public long[] IsInside { get; }

        /// <summary>See <see cref="MixAlongX"/>. Neighbouring rows never take each other's place.</summary>
        public double[] Row(int j, int k)
        {
            var place = k % slicesKept * rowsKept + j % rowsKept;
            var number = k * owner.SourceRows + j;
            var row = rows[place] ??= new double[IsInside.Length];
            if (rowNumbers[place] != number)
                owner.MixAlongX(j, k, row);
            rowNumbers[place] = number;
            return row;
        }
    }
}
