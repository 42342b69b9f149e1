using System.Text.Json;
using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Results.Views;
using CbctGrid.Steps;
using CbctGrid.Web.Requests;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace CbctGrid.Web.Workbench;

/// <summary>A stored CT, as a bundle's <c>volumes</c> take it under <c>phantom.file</c>.</summary>
internal sealed record StoredCt(JsonElement Volume, IReadOnlyList<string> Warnings);

/// <summary>Reads a CT that was dropped on the page, by the study's own keys. Only its voxels and their grid are kept.</summary>
internal sealed class CtIntake(IStudyViews views, ServerSettings settings, AccessGuard guard)
{
    private const int MaxFiles = 20_000;

    private static readonly string[] Headers = [".nhdr", ".mhd", ".hdr"];

    /// <summary>The form has the study's <c>name</c> and <c>text</c>, and the files.</summary>
    public async Task<StoredCt> Take(HttpContext context)
    {
        var form = await FormOf(context);
        var folder = Directory.CreateTempSubdirectory("cbctgrid-ct-");
        try
        {
            var draft = StudyBundle.OfText($"{form["name"]}", $"{form["text"]}");
            var path = await Save(form.Files, folder.FullName, context.RequestAborted);

            // The page strips an NRRD file's header before it sends it. It cannot do that for the other formats.
            if (guard.HasToken && !(form.Files.Count == 1 && InputFile.Start(path, 4).AsSpan().SequenceEqual("NRRD"u8)))
                throw new InputException(
                    "A shared server takes a CT as one NRRD file. Make one with 'cbctgrid convert CT ct.nrrd'."
                );
            var maxVoxels = (long)(settings.MaxUploadMb * 1e6 / sizeof(float));
            var (volume, warnings) = await views.StoreCt(draft, path, folder.FullName, maxVoxels, context.RequestAborted);
            return new(JsonSerializer.SerializeToElement(volume, StoredJson.Options), [.. warnings.Select(Plain)]);
        }
        catch (InputException e)
        {
            throw new InputException(Plain(e.Message));
        }
        finally
        {
            folder.Delete(recursive: true);
        }

        string Plain(string message) =>
            message
                .Replace(folder.FullName + Path.DirectorySeparatorChar, "", StringComparison.Ordinal)
                .Replace(folder.FullName, "the dropped folder", StringComparison.Ordinal);
    }

    /// <summary>Gives what to open: the one file, the one header among them, or else the folder.</summary>
    private static async Task<string> Save(IFormFileCollection files, string folder, CancellationToken cancellation)
    {
        var paths = new List<string>();
        foreach (var (index, file) in files.Index())
        {
            var name = string.Concat(
                file.FileName.Split('/', '\\')[^1]
                    .TakeLast(120)
                    .Select(letter =>
                        char.IsControl(letter) || "<>:\"|?*".Contains(letter, StringComparison.Ordinal) ? '_' : letter
                    )
            );

            // Series in different folders often have the same names.
            paths.Add(
                Path.Combine(
                    folder,
                    name.Trim('.', ' ') is "" || File.Exists(Path.Combine(folder, name)) ? $"{index}-{name}" : name
                )
            );
            await using var copy = File.Create(paths[^1]);
            await file.CopyToAsync(copy, cancellation);
        }

        return paths is [] ? throw new InputException("No file came with the study.")
            : paths is [var only] ? only
            : paths.FindAll(path => Headers.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase)) is [var header]
                ? header
            : folder;
    }

    private async Task<IFormCollection> FormOf(HttpContext context)
    {
        var limit = context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = (long)(
            settings.MaxUploadMb * 1e6
        );
        var form = new FormFeature(
            context.Request,
            new()
            {
                MultipartBodyLengthLimit = limit.Value,
                ValueCountLimit = MaxFiles,
                ValueLengthLimit = StudyBundle.MaxTextBytes,
            }
        );
        try
        {
            if (!form.HasFormContentType)
                throw new InvalidDataException("It must be multipart/form-data.");
            return await form.ReadFormAsync(context.RequestAborted);
        }
        catch (InvalidDataException e)
        {
            throw new InputException($"The upload cannot be read. {e.Message}", e);
        }
    }
}
