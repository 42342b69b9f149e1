using System.Net;
using System.Net.Http.Headers;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Storage;
using CbctGrid.Results.Outputs;
using CbctGrid.Steps;
using CbctGrid.Web.Manifests;

namespace CbctGrid.Cli.Tests.Cluster;

/// <summary>A finished study is served from its manifest.</summary>
public sealed class ManifestTests : IDisposable
{
    private const string Study = """
        scanner: {preset: zeego, detector: {binning: 20}}
        phantom: {preset: water-cylinder}
        orbits: [{name: one, type: circle, views: 8}]
        reconstruct: {iterations: 2, voxels: 24}
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    private ArtifactStore Store => new(new FolderBlobs(scratch["cbctgrid-store"]));

    /// <summary>To the new silo, the stored studies have other steps or do not plan at all, as after any change of the physics or the keys.</summary>
    [SlowFact]
    public async Task An_upgrade_leaves_finished_studies_as_they_are_and_gives_a_new_submission_a_new_id()
    {
        using var silo = await new Silo(scratch.Folder, "silo", []).Ready();
        var refused = Study.Replace("views: 8", "views: 9");
        string[] ids = [await silo.Submit(Study), await silo.Submit(refused)];
        var before = new List<Dictionary<string, byte[]>>();
        foreach (var id in ids)
            before.Add(await Download(silo, id));

        // The same build leaves even the timings alone.
        Assert.Equal(ids[0], await silo.Submit(Study));
        (await silo.Http.PostAsync($"api/v1/studies/{ids[0]}/resume", null)).EnsureSuccessStatusCode();
        Assert.Equal(before[0], await Download(silo, ids[0]));

        silo.Process.Kill();
        await Upgrade(ids[0], Study.Replace("water-cylinder", "shepp-logan"));
        await Upgrade(ids[1], refused + "\na_key_that_is_gone: 1");
        await silo.Restart();
        await silo.Command(scratch.Folder, "clean", "--min-age-hours", "0").Ends(0);
        foreach (var (id, files) in ids.Zip(before))
        {
            (await silo.Http.PostAsync($"api/v1/studies/{id}/resume", null)).EnsureSuccessStatusCode();
            Assert.Equal(files, await Download(silo, id));
            Assert.Contains("another build", (string?)(await silo.Get($"studies/{id}/summary"))["warnings"]![0]);
        }

        Assert.DoesNotContain("cbctgrid_steps_total", await silo.Http.GetStringAsync("metrics"));

        var successor = await silo.Submit(Study);
        Assert.NotEqual(ids[0], successor);
        Assert.Equal(successor, await silo.Submit(Study));
        Assert.Equal(ids[0], (string?)(await silo.Get($"studies/{successor}"))["follows"]);
        Assert.Equal(before[0]["orbits/one/volume.nrrd"], (await Download(silo, successor))["orbits/one/volume.nrrd"]);
        Assert.Equal(before[0], await Download(silo, ids[0]));
    }

    [SlowFact]
    public async Task A_download_has_a_length_a_tag_and_ranges_and_damage_is_mended()
    {
        scratch.Write("study.yaml", Study);
        using var silo = await new Silo(scratch.Folder, "silo", []).Ready();
        await silo.Command(scratch.Folder, "run", "study.yaml", "--out", "first").Ends(0);
        var id = await silo.Submit(Study);
        var url = $"api/v1/studies/{id}/files/orbits/one/projections.nrrd";
        var bytes = await File.ReadAllBytesAsync(scratch["first/orbits/one/projections.nrrd"]);
        Task<HttpResponseMessage> Get(Action<HttpRequestHeaders> ask)
        {
            var request = new HttpRequestMessage(HttpMethod.Get, url);
            ask(request.Headers);
            return silo.Http.SendAsync(request);
        }

        var head = await silo.Http.SendAsync(new(HttpMethod.Head, url));
        var tag = head.Headers.ETag!;
        Assert.Equal(bytes.Length, head.Content.Headers.ContentLength);
        Assert.Equal(["bytes"], head.Headers.AcceptRanges);
        Assert.NotEqual(
            tag,
            (await silo.Http.SendAsync(new(HttpMethod.Head, url.Replace("projections", "volume")))).Headers.ETag
        );
        Assert.Equal(HttpStatusCode.NotModified, (await Get(headers => headers.IfNoneMatch.Add(tag))).StatusCode);

        // From within the header to within the values, which lie in another blob.
        var part = await Get(headers => (headers.Range, headers.IfRange) = (new(10, 4999), new(tag)));
        Assert.Equal(HttpStatusCode.PartialContent, part.StatusCode);
        Assert.Equal(bytes[10..5000], await part.Content.ReadAsByteArrayAsync());
        Assert.Equal(bytes[^7..], await (await Get(headers => headers.Range = new(null, 7))).Content.ReadAsByteArrayAsync());
        var stale = await Get(headers => (headers.Range, headers.IfRange) = (new(10, 20), new("\"another\"")));
        Assert.Equal(bytes, await stale.Content.ReadAsByteArrayAsync());
        Assert.Equal(
            HttpStatusCode.RequestedRangeNotSatisfiable,
            (await Get(headers => headers.Range = new(bytes.Length, null))).StatusCode
        );

        foreach (var kind in new[] { ArtifactStore.Outputs, ArtifactStore.Steps })
        {
            foreach (var blob in Directory.GetFiles(scratch[$"cbctgrid-store/{kind}"], "*", SearchOption.AllDirectories))
                await File.AppendAllTextAsync(blob, "damage");
            await silo.Command(scratch.Folder, "download", id, "--out", kind).Ends(0);
            Assert.Equal(Tool.Fingerprint(scratch["first"]), Tool.Fingerprint(scratch[kind]));
        }
    }

    [Fact]
    public async Task Any_part_of_a_kept_file_reads_as_it_was_written_and_a_step_with_other_bytes_is_noticed()
    {
        var random = new Random(7);
        byte[] Bytes(int count)
        {
            var bytes = new byte[count];
            random.NextBytes(bytes);
            return bytes;
        }

        var step = Bytes(5000);
        Store.Write("steps/aa", stream => stream.Write(step));
        var array = new ArrayFile(Bytes(33), [new("aa", 100, 900), new("aa", 1000, 0), new("aa", 4000, 1000), new("aa", 0, 50)]);
        var expected = new Dictionary<string, byte[]>
        {
            ["small"] = Bytes(10),
            ["empty"] = [],
            ["longer than a pack"] = Bytes(17 << 20),
            ["array"] = [.. array.Header, .. step[100..1000], .. step[4000..], .. step[..50]],
        };
        var output = new StudyOutput(
            new("", new([], []), [], [], false, [.. expected.Keys]),
            expected.ToDictionary(file => file.Key, Action<Stream> (file) => stream => stream.Write(file.Value)),
            new Dictionary<string, ArrayFile> { ["array"] = array },
            new Dictionary<string, Core.Volumes.VoxelGrid>()
        );
        using var manifest = await Store.Open(ManifestWriter.Write(output, Store, CancellationToken.None));
        var kept = new KeptOutput(Manifest.Read(manifest), Store, blob => new MissingResultException(blob));

        foreach (var (path, bytes) in expected)
        {
            Assert.True(bytes.AsSpan().SequenceEqual(kept.Files[path].ReadAll()), path);
            using var stream = kept.Files[path].Open();
            for (var trial = 0; trial < 30; trial++)
            {
                var from = random.Next(bytes.Length);
                var read = new byte[random.Next(Math.Min(3000, bytes.Length - from) + 1)];
                stream.Position = from;
                await stream.ReadExactlyAsync(read);
                Assert.Equal(bytes[from..(from + read.Length)], read);
            }
        }

        await Store.Blobs.Delete("steps/aa");
        Store.Write("steps/aa", stream => stream.Write(Bytes(5000)));
        Assert.Equal("steps/aa", Assert.Throws<MissingResultException>(() => kept.Files["array"].ReadAll()).Message);
    }

    /// <summary>Stores keep this text for years. If it no longer reads, mend the reader.</summary>
    [Fact]
    public void Version_1_of_the_manifest_reads_and_a_later_one_is_refused()
    {
        const string Stored = """
            {"version": 1,
             "summary": {"verdict": "a is best.", "ranking": {"headings": ["Rank"], "rows": [["1"]]}, "warnings": [], "errors": [],
                         "is_bad_input": false, "files": ["v.nrrd"], "acquisition": "70 keV"},
             "blobs": [{"name": "steps/aa", "checksum": "00"}],
             "files": [{"path": "v.nrrd", "extents": [{"blob": 0, "offset": 8, "bytes": 96}],
                        "grid": {"nx": 2, "ny": 3, "nz": 4, "count": 24, "origin": {"x": -2.5, "y": -5, "z": -7.5},
                                 "steps": {"x": {"x": 5, "y": 0, "z": 0}, "y": {"x": 0, "y": 5, "z": 0}, "z": {"x": 0, "y": 0, "z": 5}}}}]}
            """;
        static Manifest Read(string json) => Manifest.Read(new MemoryStream(System.Text.Encoding.UTF8.GetBytes(json)));
        var manifest = Read(Stored);
        Assert.Equal(("a is best.", "70 keV"), (manifest.Summary.Verdict, manifest.Summary.Acquisition));
        Assert.Equal(new Extent(0, 8, 96), manifest.Files[0].Extents[0]);
        Assert.Equal(Core.Volumes.VoxelGrid.Centered(2, 3, 4, new(5, 5, 5)), manifest.Files[0].Grid);
        Assert.Contains("newer", Assert.Throws<Core.InputException>(() => Read("""{"version": 2}""")).Message);
    }

    private static async Task<Dictionary<string, byte[]>> Download(Silo silo, string id)
    {
        Assert.Contains("\"phase\":\"finished\"", await silo.Http.GetStringAsync($"api/v1/studies/{id}/events"));
        var files = new Dictionary<string, byte[]>();
        foreach (var path in (await silo.Get($"studies/{id}/summary"))["files"]!.AsArray())
            files[(string)path!] = await silo.Http.GetByteArrayAsync($"api/v1/studies/{id}/files/{path}");
        Assert.Contains("results.json", files.Keys);
        return files;
    }

    private async Task Upgrade(string id, string readsAs)
    {
        var state = new FolderState<StudyState>(new(Store), StudyGrain.IdOf(id));
        await state.ReadStateAsync();
        state.State = state.State with { Build = "an earlier one" };
        await state.WriteStateAsync();
        await Store.Blobs.Delete(StudyCatalog.NameOf(id));
        Store.Write(StudyCatalog.NameOf(id), stream => stream.Write(StudyBundle.OfText("study.yaml", readsAs).ToBytes()));
    }
}
