namespace CbctGrid.Cli.Tests;

public sealed class StackFileTests : IDisposable
{
    private const long StackBytes = 4L * 512 * 512 * 34;
    private const string Stack = "out/orbits/a/projections.nrrd";

    private const string Study = """
        scanner: {source_to_axis_mm: 785, source_to_detector_mm: 1197, detector: {pixels: 512, pixel_mm: 0.5}, beam: {energy_kev: 60}}
        phantom: {shapes: [{type: sphere, radius_mm: 10, center_mm: [20, -10, 14], material: water}]}
        orbits: [{name: a, type: circle, views: 34}, {name: twin, type: circle, views: 34}]
        simulate: {subpixel_rays: false}
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SlowFact]
    public async Task A_large_stack_is_kept_once_is_reused_and_comes_back_after_the_user_edits_it()
    {
        // The twin's file is copied from the store in the ordinary way.
        Assert.Equal(3, await Projected(Study));
        var whole = File.ReadAllBytes(scratch["out/orbits/twin/projections.nrrd"]);
        Assert.InRange(whole.Length, StackBytes, StackBytes + 1000);
        Assert.True(whole.AsSpan().SequenceEqual(File.ReadAllBytes(scratch[Stack])));
        var store = new DirectoryInfo(scratch["out/.cbctgrid"]);
        Assert.InRange(store.EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Length), 1, StackBytes / 10);

        // Another study takes the folder over, and the first one's stack outlives its file.
        var small = Study.Replace("views: 34", "views: 1").Replace("name: a", "name: b");
        Assert.Equal(1, await Projected(small));
        Assert.False(Directory.Exists(scratch["out/orbits/a"]));
        Assert.Equal(0, await Projected($"seed: 1\n{Study}"));
        Assert.True(whole.AsSpan().SequenceEqual(File.ReadAllBytes(scratch[Stack])));

        using (var edited = File.OpenWrite(scratch[Stack]))
        {
            edited.Position = StackBytes / 2;
            edited.Write("mine"u8);
        }

        Assert.Equal(3, await Projected($"# edited\n{Study}"));
        Assert.True(whole.AsSpan().SequenceEqual(File.ReadAllBytes(scratch[Stack])));
        Assert.True(whole.AsSpan().SequenceEqual(File.ReadAllBytes(scratch["out/orbits/twin/projections.nrrd"])));
    }

    /// <summary>How many batches of views a run has to compute.</summary>
    private async Task<int> Projected(string study)
    {
        scratch.Write("study.yaml", study);
        await Tool.Run(scratch.Folder, 0, "run", "study.yaml");
        return (int?)Tool.Results(scratch["out"])["provenance"]!["timings"]!["by_activity"]!["projection"]?["steps"] ?? 0;
    }
}
