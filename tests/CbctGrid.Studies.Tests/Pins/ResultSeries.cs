using System.Runtime.InteropServices;
using System.Text.Json;
using CbctGrid.Core;
using CbctGrid.Methods.Engines;
using CbctGrid.Methods.Measures;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Steps;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Studies.Tests.Pins;

/// <summary>Reads the numbers of a step's result as named series. Words, such as warnings, are left out.</summary>
internal sealed class ResultSeries
{
    private readonly OrderedDictionary<string, List<double>> series = [];

    public static OrderedDictionary<string, Moments> Summarise(Step step, StepContext context)
    {
        var result = new ResultSeries();
        result.Read(step, context);
        return new(result.series.Select(each => KeyValuePair.Create(each.Key, Moments.Of(each.Value))));
    }

    private static bool IsOneJsonValue(Stream stream)
    {
        var prefix = new byte[sizeof(int)];
        stream.ReadExactly(prefix);
        stream.Position = 0;
        return BitConverter.ToInt32(prefix) == stream.Length - prefix.Length;
    }

    /// <summary>A result that is neither one JSON value nor floats alone needs a case here.</summary>
    private void Read(Step step, StepContext context)
    {
        using var stream = context.Open(step);
        switch (step)
        {
            case PhantomStep phantom:
                var voxels = phantom.Load(context).Voxels;
                Add("tissues", voxels?.TissueIndices.Select(index => (double)index) ?? []);
                AddFloats("densities", voxels?.Densities ?? []);
                break;
            case ReconstructionStep reconstruction:
                AddFloats("volume", reconstruction.Volume.Read(context).Values);
                Add("residuals", reconstruction.Residuals(context));
                break;
            case JobStep or JobSumStep or DoseCampaignStep:
                AddTallies(stream);
                break;
            case ImageCampaignStep images:
                AddFloats("line_integrals", stream.ReadFloats(images.Rays));
                AddFloats("first_output", stream.ReadFloats(images.Rays));
                AddJson("summary", JsonSerializer.SerializeToElement(images.Summary(context), StoredJson.Options));
                break;
            case DoseMapStep map:
                foreach (var (name, array) in map.Arrays)
                    AddFloats(name, array.Read(context).Values);
                break;
            case not null when IsOneJsonValue(stream):
                AddJson("json", stream.ReadJson<JsonElement>());
                break;
            default:
                Assert.True(stream.Length % sizeof(float) == 0, $"Add a case for {step} to {nameof(ResultSeries)}.");
                AddFloats("floats", stream.ReadFloats(stream.Length / sizeof(float)));
                break;
        }
    }

    private void AddTallies(Stream stream)
    {
        var reader = new BinaryReader(stream);
        for (var part = 0; stream.Position < stream.Length; part++)
        {
            var counters = new Counters(reader.ReadInt32());
            stream.Position -= sizeof(int);
            counters.Add(reader);
            Add($"counters_{part}", Enumerable.Range(0, counters.Lower.Length).Select(index => counters[index]));
        }
    }

    /// <summary>The items of a list join one series.</summary>
    private void AddJson(string name, JsonElement json)
    {
        if (json.ValueKind == JsonValueKind.Number)
            Add(name, [json.GetDouble()]);
        if (json.ValueKind == JsonValueKind.Array)
        {
            foreach (var item in json.EnumerateArray())
                AddJson(name, item);
        }

        if (json.ValueKind == JsonValueKind.Object)
        {
            foreach (var property in json.EnumerateObject())
                AddJson($"{name}.{property.Name}", property.Value);
        }

        // Arrays of floats are stored as base64.
        var isText = json.ValueKind == JsonValueKind.String;
        if (isText && json.TryGetBytesFromBase64(out var bytes) && bytes.Length % sizeof(float) == 0)
            AddFloats(name, MemoryMarshal.Cast<byte, float>(bytes).ToArray());
    }

    private void AddFloats(string name, float[] values) => Add(name, values.Select(value => (double)value));

    private void Add(string name, IEnumerable<double> values)
    {
        series.TryAdd(name, []);
        series[name].AddRange(values);
    }
}
