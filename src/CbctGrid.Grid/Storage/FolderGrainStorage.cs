using System.Text.Json;
using CbctGrid.Steps;
using Orleans.Storage;

namespace CbctGrid.Grid.Storage;

/// <summary>Grain state as readable JSON, the same in a folder and in PostgreSQL.</summary>
internal sealed class StateSerializer : IGrainStorageSerializer
{
    public BinaryData Serialize<T>(T? input) => new(JsonSerializer.SerializeToUtf8Bytes(input, StoredJson.Options));

    public T Deserialize<T>(BinaryData input) => JsonSerializer.Deserialize<T>(input.ToMemory().Span, StoredJson.Options)!;
}

/// <summary>Grain state in the store, for a silo without a database. It owns its folder, so no other writer can exist.</summary>
internal sealed class FolderGrainStorage(ArtifactStore store) : IGrainStorage
{
    private readonly StateSerializer serializer = new();

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        using var stream = await store.TryOpen(NameOf(grainId));
        grainState.RecordExists = stream is not null;
        grainState.State = stream is null
            ? Activator.CreateInstance<T>()
            : serializer.Deserialize<T>(await BinaryData.FromStreamAsync(stream));
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await store.WriteAsync(NameOf(grainId), stream =>
            stream.WriteAsync(serializer.Serialize(grainState.State).ToMemory()).AsTask()
        );
        grainState.RecordExists = true;
    }

    public async Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await store.Blobs.Delete(NameOf(grainId));
        grainState.State = Activator.CreateInstance<T>();
        grainState.RecordExists = false;
    }

    private static string NameOf(GrainId grainId) => $"state/{grainId.Key}.{grainId.Type}";
}

/// <summary>One grain's state in the store, for a host that is no silo.</summary>
internal sealed class FolderState<T>(FolderGrainStorage storage, GrainId grain) : IPersistentState<T>
{
    private readonly GrainState<T> held = new();

    public T State
    {
        get => held.State!;
        set => held.State = value;
    }

    public string? Etag => held.ETag;

    public bool RecordExists => held.RecordExists;

    public Task ReadStateAsync() => storage.ReadStateAsync("", grain, held);

    public Task WriteStateAsync() => storage.WriteStateAsync("", grain, held);

    public Task ClearStateAsync() => storage.ClearStateAsync("", grain, held);
}
