using System.Text.RegularExpressions;
using CbctGrid.Core.Words;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Studies.Cohorts.Patients;

/// <summary>One patient's files, as a study would name them. None has been opened.</summary>
/// <param name="Name">Also that of the patient's output folder.</param>
/// <param name="File">The CT.</param>
/// <param name="Segmentation">Null unless the cohort names one.</param>
/// <param name="Keys">Likewise.</param>
internal sealed record Patient(string Name, string File, string? Segmentation, string? Keys);

/// <summary>Finds the patients that the key <c>cohort</c> names.</summary>
/// <param name="spec">That key.</param>
/// <param name="folder">What its paths are relative to.</param>
/// <param name="place">Of the key.</param>
internal sealed partial class PatientFiles(CohortSpec spec, string folder, YamlLocation place)
{
    private const int MaxPatients = 100_000;

    private static readonly char[] Wildcards = ['*', '?'];

    /// <summary>In counting order. A name depends on the patient's own path alone, never on who else is there.</summary>
    public Patient[] Find()
    {
        var parts = spec.Files.Replace('\\', '/').TrimEnd('/').Split('/');
        var first = Array.FindIndex(parts, IsPattern);
        if (first < 0)
            throw place["files"].Error("this needs a * where the patients differ, as in patients/*/ct.nii.gz or patients/*.");
        if (spec.Files.Contains("**", StringComparison.Ordinal))
            throw place["files"].Error("a * stands for part of one name, and ** has no meaning. Write one * for each folder.");

        var start = string.Concat(parts[..first].Select(part => part + "/"));
        var last = Array.FindLastIndex(parts, IsPattern);
        Found[] found = [new(start, [], "")];
        foreach (var part in parts[first..(last + 1)])
            found = [.. found.Where(each => Directory.Exists(Locate(each.Path))).SelectMany(each => Enter(each, part))];

        var rest = string.Concat(parts[(last + 1)..].Select(part => "/" + part));
        var patients = WithoutCompanions([.. Holding(found, rest).Select(each => PatientOf(each, rest))]);
        if (patients is [])
            throw place["files"]
                .Error($"{InputFile.Quote(spec.Files)} matches nothing: {Locate(start)} does not exist, or has no such file.");
        if (patients.Length > MaxPatients)
            throw place["files"]
                .Error($"this matches {patients.Length:N0} CTs, and the limit is {MaxPatients:N0}. Split the cohort.");
        CheckDistinct(patients);
        return patients;
    }

    /// <summary>Where a path of the study is on this machine.</summary>
    public string Locate(string path) => InputFile.Typed(path, folder) is { Length: > 0 } located ? located : ".";

    private static bool IsPattern(string part) => part.IndexOfAny(Wildcards) >= 0;

    /// <summary>A name that no folder can have gets a hash of itself, so that two such names stay apart.</summary>
    private static string FolderName(string name)
    {
        if (FolderNames.IsFit(name))
            return name;
        var plain = string.Concat(name.Select(letter => char.IsLetterOrDigit(letter) ? letter : '_')).Trim('_');
        return $"{plain[Math.Max(0, plain.Length - 48)..].TrimStart('_')}-{Step.HashOf(name)[..6]}".TrimStart('-');
    }

    /// <summary>The pattern of <c>*.nii.gz</c> also fits the labels in <c>*_labels.nii.gz</c>, which are no patients.</summary>
    private Patient[] WithoutCompanions(Patient[] patients)
    {
        var companions = patients
            .SelectMany(patient =>
                new[] { patient.Segmentation, patient.Keys }.OfType<string>().Where(path => path != patient.File)
            )
            .Select(FullPath)
            .ToHashSet();
        return Array.FindAll(patients, patient => !companions.Contains(FullPath(patient.File)));
    }

    private string FullPath(string path) => Path.GetFullPath(Locate(path));

    /// <summary>What fits one part of the pattern within a folder. Hidden entries and output folders do not.</summary>
    private IEnumerable<Found> Enter(Found outer, string part)
    {
        var pattern = new Regex(
            $"^{Regex.Escape(part).Replace(@"\*", "(.*)", StringComparison.Ordinal).Replace(@"\?", ".", StringComparison.Ordinal)}\\z",
            RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.Singleline | RegexOptions.NonBacktracking
        );
        var inside = outer.Names is [] ? outer.Path : outer.Path + "/";
        var path = Locate(inside);
        var entries = place["files"].Guard(() => InputFile.Guard(path, () => Directory.GetFileSystemEntries(path)));
        return from entry in entries
                .OrderBy(InputFile.CountingKey, StringComparer.OrdinalIgnoreCase)
                .ThenBy(each => each, StringComparer.Ordinal)
            let name = Path.GetFileName(entry)
            let match = pattern.Match(name)
            where match.Success && !name.StartsWith('.') && !Directory.Exists(Path.Combine(entry, ".cbctgrid"))
            select new Found(
                inside + name,
                IsPattern(part) ? [.. outer.Names, Directory.Exists(entry) ? name : Extension().Replace(name, "")] : outer.Names,
                match.Groups.Count > 1 ? match.Groups[^1].Value : outer.Starred
            );
    }

    /// <summary>Those that have the rest of the path. A folder that lacks it may be a patient whose CT was never copied.</summary>
    private IEnumerable<Found> Holding(Found[] found, string rest)
    {
        if (rest.Length == 0)
            return found;
        var holds = found
            .Where(each => Directory.Exists(Locate(each.Path)))
            .ToLookup(each => Path.Exists(Locate(each.Path + rest)));
        if (holds[false].Any())
        {
            place["files"]
                .Warn(
                    $"there is no {rest[1..]} in {Causes.Names([.. holds[false].Select(each => each.Path)])}, so no patient is taken from there."
                );
        }

        return holds[true];
    }

    private Patient PatientOf(Found found, string rest)
    {
        var file = found.Path + rest;
        string? Beside(string? written)
        {
            var path = written?.Replace('\\', '/').Replace("*", found.Starred, StringComparison.Ordinal);
            return path is null || Path.IsPathRooted(path) || path.StartsWith("~/", StringComparison.Ordinal)
                ? path
                : file[..(file.LastIndexOf('/') + 1)] + path;
        }

        return new(FolderName(string.Join('_', found.Names)), file, Beside(spec.Segmentation), Beside(spec.Keys));
    }

    private void CheckDistinct(Patient[] patients)
    {
        static Patient[]? Sharing(IEnumerable<Patient> all, Func<Patient, string> what, StringComparer comparer) =>
            all.GroupBy(what, comparer).FirstOrDefault(same => same.Count() > 1)?.ToArray();
        if (Sharing(patients, patient => patient.Name, StringComparer.OrdinalIgnoreCase) is [var one, var other, ..])
        {
            throw place["files"]
                .Error(
                    $"{one.File} and {other.File} would both be called '{one.Name}'. Rename one, or narrow the pattern to one kind of file."
                );
        }

        if (
            spec.Segmentation is not null
            && Sharing(patients, patient => FullPath(patient.Segmentation!), StringComparer.Ordinal)
                is [var first, var second, ..]
        )
        {
            throw place["segmentation"]
                .Error(
                    $"{first.Name} and {second.Name} would both get the organs of {first.Segmentation}. "
                        + "Write a * where the files differ, as in *_labels.nii.gz, or give each patient a folder."
                );
        }
    }

    [GeneratedRegex(@"(?<=.)\.[a-z][a-z0-9]{1,4}(\.gz)?\z", RegexOptions.IgnoreCase)]
    private static partial Regex Extension();

    /// <param name="Path">So far, as a study would write it.</param>
    /// <param name="Names">The names in it that wildcards matched.</param>
    /// <param name="Starred">What the last * matched.</param>
    private sealed record Found(string Path, string[] Names, string Starred);
}
