using CbctGrid.Benchmarks;
using CbctGrid.Benchmarks.Tetrahedra;

var benchmarks = new Dictionary<string, Action>
{
    ["projector"] = ProjectorComparison.Run,
    ["tetrahedra-beta"] = LikelihoodBenchmark.ChooseBeta,
    ["tetrahedra"] = () => LikelihoodBenchmark.Score(seed: 1),
};
if (args is not [var name] || !benchmarks.TryGetValue(name, out var benchmark))
{
    Console.Error.WriteLine($"Name one benchmark: {string.Join(", ", benchmarks.Keys)}.");
    return 2;
}

benchmark();
return 0;
