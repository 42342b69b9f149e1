using System.Numerics;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;

namespace CbctGrid.Planning.Tasks;

/// <summary>
/// Frequencies drawn in proportion to a task's power, so that a plain mean over them is an integral weighted by it.
/// </summary>
/// <param name="Frequencies">In 1/mm, within the voxels' Nyquist limits: <see cref="Groups"/> independent sets, one after
/// another.</param>
/// <param name="Energy">The integral of the squared Fourier transform over those limits, in mm.</param>
internal sealed record TaskSpectrum(Vec3[] Frequencies, double Energy)
{
    public const int Groups = 4;
    public const int PerGroup = 1024;

    /// <summary>The steps of a Kronecker sequence that fills the unit cube evenly: powers of the root of x^4 = x + 1.</summary>
    private static readonly Vec3 Stride = new(0.8191725133961645, 0.6710436067037893, 0.5497004779019703);

    public static TaskSpectrum Of(ImagingTask task, Vec3 voxelMm)
    {
        var grid = task.Template.Grid;
        var values = Array.ConvertAll(task.Template.Values, value => new Complex(value, 0));
        var sides = new int[3];
        for (var axis = 0; axis < 3; axis++)
        {
            sides[axis] = 2 * (int)Math.Clamp(3 * grid.Size(axis) * grid.Spacing()[axis] / voxelMm[axis], 16, 48);
            values = Transform(values, grid.Size(axis), grid.Spacing()[axis], sides[axis], voxelMm[axis]);
        }

        var below = new double[values.Length + 1];
        for (var i = 0; i < values.Length; i++)
            below[i + 1] = below[i] + values[i].Real * values[i].Real + values[i].Imaginary * values[i].Imaginary;
        var frequencies = Enumerable
            .Range(0, Groups)
            .SelectMany(group =>
            {
                var random = new RandomStream(group);
                var start = new Vec3(random.NextUniform(), random.NextUniform(), random.NextUniform());
                return Enumerable.Range(0, PerGroup).Select(index => Draw(below, sides, start + index * Stride, voxelMm));
            });
        return new([.. frequencies], below[^1] / values.Length / (voxelMm.X * voxelMm.Y * voxelMm.Z));
    }

    public static double Sinc(double x) => x == 0 ? 1 : double.SinPi(x) / (Math.PI * x);

    /// <summary>The Fourier integral of box-shaped cells along the fastest index, which becomes the slowest.</summary>
    private static Complex[] Transform(Complex[] values, int cells, double cellMm, int bins, double voxelMm)
    {
        var lines = values.Length / cells;
        var result = new Complex[lines * bins];
        var waves = new Complex[cells];
        for (var bin = 0; bin < bins; bin++)
        {
            var perCell = ((bin + 0.5) / bins - 0.5) / voxelMm * cellMm;
            for (var cell = 0; cell < cells; cell++)
                waves[cell] = Complex.FromPolarCoordinates(cellMm * Sinc(perCell), -2 * Math.PI * perCell * cell);
            for (var line = 0; line < lines; line++)
            {
                var sum = Complex.Zero;
                for (var cell = 0; cell < cells; cell++)
                    sum += values[line * cells + cell] * waves[cell];
                result[bin * lines + line] = sum;
            }
        }

        return result;
    }

    /// <summary>Inverts the running sum of the power for the plane, then the row in it, then the bin in that.</summary>
    private static Vec3 Draw(double[] below, int[] sides, Vec3 shares, Vec3 voxelMm)
    {
        var first = 0;
        var length = below.Length - 1;
        var found = new double[3];
        for (var axis = 2; axis >= 0; axis--)
        {
            var wanted = double.Lerp(below[first], below[first + length], shares[axis] % 1);
            var bin = 0;
            for (length /= sides[axis]; bin < sides[axis] - 1 && below[first + length] <= wanted; bin++)
                first += length;
            var within = (wanted - below[first]) / Math.Max(below[first + length] - below[first], double.Epsilon);
            found[axis] = ((bin + Math.Clamp(within, 0, 1)) / sides[axis] - 0.5) / voxelMm[axis];
        }

        return new(found[0], found[1], found[2]);
    }
}
