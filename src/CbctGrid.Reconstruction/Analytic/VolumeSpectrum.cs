using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core;
using CbctGrid.Core.Threading;

namespace CbctGrid.Reconstruction.Analytic;

/// <summary>
/// A complex volume that is transformed in place by <see cref="LaneFft"/>. Its sides are powers of two, at least 16.
/// </summary>
internal sealed unsafe class VolumeSpectrum(int nx, int ny, int nz)
{
    public float[] Real { get; } = HugePages.Allocate<float>(nx * ny * nz);

    public float[] Imaginary { get; } = HugePages.Allocate<float>(nx * ny * nz);

    public void Transform(bool inverse, Workers workers)
    {
        Along(nx, 1, nx, nz, nx * ny, ny, inverse, workers);
        Along(ny, nx, 1, nz, nx * ny, nx, inverse, workers);
        Along(nz, nx * ny, 1, ny, nx, nx, inverse, workers);
    }

    /// <summary>The volume is some sheets of some lines each, and neighbouring lines go into the lanes.</summary>
    private void Along(int length, int step, int lineStep, int sheets, int sheetStep, int lines, bool inverse, Workers workers)
    {
        var fft = new LaneFft(length);
        var scratch = new Vector<float>[]?[workers.Count];
        workers.For(sheets, (sheet, slot) =>
        {
            fixed (Vector<float>* signal = scratch[slot] ??= new Vector<float>[2 * length])
            fixed (
                float* real = Real,
                    imaginary = Imaginary
            )
            {
                for (
                    var first = sheet * sheetStep;
                    first < sheet * sheetStep + lines * lineStep;
                    first += Vector<float>.Count * lineStep
                )
                {
                    Move(real + first, signal, length, step, lineStep, toSignal: true);
                    Move(imaginary + first, signal + 1, length, step, lineStep, toSignal: true);
                    if (inverse)
                        fft.Inverse(signal);
                    else
                        fft.Forward(signal);
                    Move(real + first, signal, length, step, lineStep, toSignal: false);
                    Move(imaginary + first, signal + 1, length, step, lineStep, toSignal: false);
                }
            }
        });
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Move(float* volume, Vector<float>* signal, int length, nint step, nint lineStep, bool toSignal)
    {
        for (nint i = 0; i < length && lineStep == 1; i++)
        {
            if (toSignal)
                signal[2 * i] = Vector.Load(volume + i * step);
            else
                signal[2 * i].Store(volume + i * step);
        }

        for (nint lane = 0; lane < Vector<float>.Count && lineStep > 1; lane++)
        {
            float* line = volume + lane * lineStep;
            float* slots = (float*)signal + lane;
            for (nint i = 0; i < length && toSignal; i++)
                slots[2 * Vector<float>.Count * i] = line[i];
            for (nint i = 0; i < length && !toSignal; i++)
                line[i] = slots[2 * Vector<float>.Count * i];
        }
    }
}
