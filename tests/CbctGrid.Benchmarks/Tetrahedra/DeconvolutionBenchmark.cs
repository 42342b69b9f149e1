using System.Diagnostics;
using CbctGrid.Methods.Reconstructors;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Quality.Images;
using CbctGrid.Recipes;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Search.Tasks;
using CbctGrid.Specs;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Tests.MonteCarlo;

namespace CbctGrid.Benchmarks.Tetrahedra;

/// <summary>
/// The built-in network in its recipe's scanner, on orbits that it never saw: its time beside penalised likelihood, and a real
/// head.
/// </summary>
internal static class DeconvolutionBenchmark
{
    private const int UnseenPhantom = 500;

    public static void Run()
    {
        var study = RecipeFile.Open("deconvolution", isPublishedSize: false, []).StudyOf(UnseenPhantom) with
        {
            Measurement = new() { Truth = true },
        };
        var (unet, plain) = (study.Reconstruct! with { Method = DeconvolutionUnetMethod.Word }, study.Reconstruct!);
        var likelihood = OpenSpec.With(plain, new DeconvolutionKeys()) with
        {
            Method = PenalizedSolver.Likelihood.Name,
            Iterations = 100,
            Beta = 3e6,
            DeltaPerMm = 2e-4,
        };
        Compare("tetrahedra", study, plain, unet, likelihood);

        // The head is shrunk to fill the cube, as the network knows no other scanner.
        var head = new PhantomSpec
        {
            File = "volumes/head.mha",
            Intercept = -1024,
            SpacingMm = [1, 1, 64 / 93.0],
            Surroundings = Surroundings.Vacuum,
        };
        Compare("head", study with { Phantom = head }, plain, unet, likelihood with { Iterations = 20 });
    }

    /// <summary>
    /// Each method finds what those before it have stored, so the network's time comes on top of deconvolution's.
    /// </summary>
    private static void Compare(string name, StudySpec study, params ReconstructSpec[] methods)
    {
        var store = new MemoryStore();
        foreach (var method in methods)
        {
            var arrays = store
                .Open(SpecWriter.Write(study with { Reconstruct = method }, BuiltIn.Methods.Format), Samples.Folder)
                .Orbits[0]
                .Arrays.ToDictionary(array => array.Name, array => array.Array);
            Array.ForEach([arrays["projections"].Producer, arrays["truth"].Producer], store.Finish);
            var clock = Stopwatch.StartNew();
            foreach (var response in arrays["volume"].Producer.Inputs.OfType<ResponseStep>())
            {
                store.Finish(response);
                Console.WriteLine($"{name}, the orbit's response: {clock.Elapsed.TotalSeconds:F1} s");
                clock.Restart();
            }

            store.Finish(arrays["volume"].Producer);
            var (seconds, truth) = (clock.Elapsed.TotalSeconds, arrays["truth"].Read(store));
            Console.WriteLine(
                $"{name}, {method.Method}: {seconds:F1} s, nRMSE {Differences.Of(arrays["volume"].Read(store), truth, Region.All(truth.Grid)).Nrmse:F4}"
            );
        }
    }
}
