using System.Diagnostics;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Tests;

public sealed class SharedFolderTests : IDisposable
{
    private static readonly string[] Kinds = ["steps", "inputs", "studies", "checkpoints", "files"];

    private readonly Scratch scratch = new();
    private readonly CancellationTokenSource deadline = new(TimeSpan.FromMinutes(2));
    private readonly List<(string Folder, Process Server)> mounts = [];

    public SharedFolderTests() => Directory.CreateDirectory(scratch["store"]);

    public void Dispose()
    {
        foreach (var (folder, server) in mounts)
        {
            Outside.Run(Outside.Program("fusermount"), "-uz", folder);
            server.Kill();
            server.Dispose();
        }

        scratch.Dispose();
        deadline.Dispose();
    }

    [Theory]
    [InlineData("model")]
    [InlineData("slow model")]
    [InlineData("bindfs")]
    public async Task What_one_machine_writes_replaces_or_deletes_another_sees_at_once(string client)
    {
        var writer = new ArtifactStore(Client(client));
        var reader = new ArtifactStore(Client(client));

        // The first is in a new kind's folder, the second in a new subfolder, and the third beside the second.
        foreach (var name in Kinds.SelectMany(kind => new[] { $"{kind}/aa1", $"{kind}/bb1", $"{kind}/bb2" }))
        {
            Assert.Null(await Text(reader, name));
            Write(writer, name, name);
            Assert.True(await reader.Exists(name));
            Assert.Equal(name, await Text(reader, name));
        }

        Assert.Null(await Text(reader, "studies/cc1"));
        Write(writer, "studies/cc1", "");
        Assert.Equal(4, (await reader.List("studies")).Length);

        Write(writer, "checkpoints/aa1", "a later and longer one");
        Assert.Equal("a later and longer one", await Text(reader, "checkpoints/aa1"));

        await writer.Delete("steps/aa1");
        Assert.False(await reader.Exists("steps/aa1"));
        Assert.Null(await Text(reader, "steps/aa1"));
        Write(writer, "steps/aa1", "again");
        await reader.Delete("steps/aa1");
        Assert.False(await writer.Exists("steps/aa1"));

        Assert.Null(await Text(reader, "steps/dd1"));
        Write(writer, "steps/dd1", "first");
        Write(reader, "steps/dd1", "second");
        Assert.Equal("first", await Text(reader, "steps/dd1"));
    }

    [Theory]
    [InlineData("model")]
    [InlineData("bindfs")]
    public async Task On_two_machines_every_job_runs_once(string client)
    {
        Scripted[] jobs = [.. Enumerable.Range(0, 30).Select(job => new Scripted($"job {job}", StepKind.ProjectionBatch))];
        var orbit = new Scripted("orbit", StepKind.Orbit, jobs)
        {
            Does = (context, _) => Array.ForEach(jobs, job => context.Open(job).Dispose()),
        };
        var study = new ScriptedStudy(orbit);
        await using var first = await EmbeddedSilo.Start(Client(client), new() { Name = "first", Threads = 1 }, study);
        await using var second = await EmbeddedSilo.Start(Client(client), new() { Name = "second", Threads = 1 }, study, first);
        while ((await first.Studies.Load(deadline.Token)).Workers.Length < 2)
            await Task.Delay(50, deadline.Token);

        var id = (await first.Studies.Submit(study, deadline.Token)).Id;
        await first.Studies.Progress(id, deadline.Token).LastAsync();
        var state = await second.Studies.EndedState(id, deadline.Token);
        Assert.Equal(StudyPhase.Finished, state.Phase);
        Assert.All(jobs.Append(orbit), step => Assert.Equal(1, step.Runs));
        Assert.Equal(["first", "second"], state.ToRunRecord().BySilo.Keys);
    }

    [Fact]
    public async Task Of_many_results_for_one_key_exactly_one_stands_while_checkpoints_are_replaced()
    {
        var store = new ArtifactStore(new FolderBlobs(scratch["store"]));
        var seen = await Task.WhenAll(
            Enumerable
                .Range(0, 8)
                .Select(writer =>
                    Task.Run(() =>
                    {
                        Write(store, "steps/aa", $"writer {writer}");
                        return Text(store, "steps/aa");
                    })
                )
        );
        Write(store, "steps/aa", "straggler");
        Assert.StartsWith("writer", Assert.Single(seen.Append(await Text(store, "steps/aa")).Distinct()));
        Write(store, "checkpoints/aa", "early");
        Write(store, "checkpoints/aa", "late");
        Assert.Equal("late", await Text(store, "checkpoints/aa"));
        Assert.Empty(Directory.GetFiles(scratch["store/staging"]));
    }

    [Fact]
    public async Task A_stale_handle_costs_a_second_look_and_never_the_file()
    {
        var view = new StaleView(scratch["store"]);
        var store = new ArtifactStore(new FolderBlobs(view));
        Write(store, "inputs/aa", "voxels");
        view.StaleHandles = 1;
        Assert.Equal("voxels", await Text(store, "inputs/aa"));
        view.StaleHandles = 2;
        await Assert.ThrowsAsync<StoreUnavailableException>(() => store.TryOpen("inputs/aa"));

        using var open = await store.Open("inputs/aa");
        view.StaleHandles = 1;
        Assert.Throws<StoreUnavailableException>(() => open.ReadJson<string>());
    }

    [Fact]
    public async Task A_large_file_is_hashed_once_for_many_readers_and_again_when_it_has_changed()
    {
        var store = new ArtifactStore(new FolderBlobs(scratch["store"]));
        store.Write("steps/aa", stream => stream.Write(new byte[CheckedFiles.LargeBytes]));
        var path = scratch["store/steps/aa/aa"];
        var files = new CheckedFiles();
        var hashed = 0;
        for (var reader = 0; reader < 3; reader++)
        {
            using var file = File.OpenRead(path);
            Assert.True(files.IsIntact(file, _ => ++hashed > 0));
        }

        Assert.Equal(1, hashed);
        File.SetLastWriteTimeUtc(path, DateTime.UtcNow.AddMinutes(-1));
        (await store.Open("steps/aa")).Dispose();
        using (var file = File.OpenHandle(path, access: FileAccess.Write))
            RandomAccess.Write(file, [1], 1000);
        Assert.Null(await store.TryOpen("steps/aa"));
    }

    [Fact]
    public async Task An_empty_mount_point_is_neither_believed_nor_written()
    {
        var store = new ArtifactStore(new FolderBlobs(scratch["store"]));
        await StoreIdentity.Give(store);
        Write(store, "studies/aa", "study");
        Directory.Move(scratch["store"], scratch["away"]);
        Directory.CreateDirectory(scratch["store"]);

        await Assert.ThrowsAsync<StoreUnavailableException>(() => store.Exists("studies/aa"));
        await Assert.ThrowsAsync<StoreUnavailableException>(() => store.TryOpen("studies/aa"));
        await Assert.ThrowsAsync<StoreUnavailableException>(() => store.List("studies"));
        await Assert.ThrowsAsync<StoreUnavailableException>(() => store.Delete("studies/aa"));
        Assert.Throws<StoreUnavailableException>(() => Write(store, "steps/aa", ""));
        Assert.Empty(Directory.GetFileSystemEntries(scratch["store"]));

        Directory.Delete(scratch["store"]);
        Directory.Move(scratch["away"], scratch["store"]);
        Assert.Equal("study", await Text(store, "studies/aa"));
    }

    private static void Write(ArtifactStore store, string name, string text) =>
        store.Write(name, stream => stream.WriteJson(text));

    private static async Task<string?> Text(ArtifactStore store, string name)
    {
        using var stream = await store.TryOpen(name);
        return stream?.ReadJson<string>();
    }

    private FolderBlobs Client(string kind) =>
        kind == "bindfs" ? new(Mount()) : new(new CachingView(scratch["store"], ignoredLookUps: kind == "slow model" ? 2 : 0));

    /// <summary>The store through a client that remembers names, absences and lengths for longer than the test takes.</summary>
    private string Mount()
    {
        var folder = Directory.CreateDirectory(scratch[$"mount-{mounts.Count}"]).FullName;
        Outside.Program("fusermount");
        var server = Process.Start(
            Outside.Program("bindfs"),
            ["-f", "--no-allow-other", "-o", "negative_timeout=600,entry_timeout=600,attr_timeout=600", scratch["store"], folder]
        );
        while (!server.HasExited && !File.ReadAllText("/proc/mounts").Contains($" {folder} ", StringComparison.Ordinal))
            Task.Delay(20, deadline.Token).Wait();
        Assert.SkipWhen(server.HasExited, "this machine does not let bindfs mount");
        mounts.Add((folder, server));
        return folder;
    }

    private sealed class StaleView(string root) : FolderView(root)
    {
        public int StaleHandles { get; set; }

        protected override FileStream? TryOpen(string path) => File.Exists(path) ? new StaleFile(path, this) : null;

        private sealed class StaleFile(string path, StaleView view) : FileStream(path, FileMode.Open, FileAccess.Read)
        {
            public override int Read(byte[] buffer, int offset, int count)
            {
                if (view.StaleHandles == 0)
                    return base.Read(buffer, offset, count);
                view.StaleHandles--;
                throw new IOException("Stale file handle");
            }
        }
    }
}
