using CbctGrid.Core;
using CbctGrid.Core.Randomness;
using CbctGrid.Formats;
using CbctGrid.Methods.Orbits;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Specs;
using CbctGrid.Specs.Inputs;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Recipes;

/// <summary>A recipe as its user chose it: the file, and the phantoms that it is split into.</summary>
/// <param name="Name">For messages.</param>
/// <param name="Spec">At the chosen size.</param>
/// <param name="Folder">What its paths are relative to.</param>
/// <param name="Cts">The user's CTs, or none for procedural phantoms.</param>
internal sealed record RecipeFile(string Name, RecipeSpec Spec, string Folder, IReadOnlyList<string> Cts)
{
    private const string Published = "published";

    public static EmbeddedFolder BuiltIn { get; } = new(typeof(RecipeFile).Assembly, "recipes/");

    /// <summary>For training, validation and the test. No phantom is in two.</summary>
    public int[][] Split
    {
        get
        {
            var counts = Spec.Phantoms;
            var first = 0;
            int Share(int part) => Math.Max(1, (int)Math.Round((double)Cts.Count * counts[part] / counts.Sum()));
            int[] sizes = Cts.Count == 0 ? counts : [Cts.Count - Share(1) - Share(2), Share(1), Share(2)];
            if (sizes[0] <= 0)
                throw new InputException(
                    $"{Cts.Count} CTs are too few to hold some out for validation and the test. Add more; it takes at least 3."
                );
            return [.. sizes.Select(size => Enumerable.Range((first += size) - size, size).ToArray())];
        }
    }

    /// <summary>The keys under <c>published</c> replace the file's own at that size.</summary>
    public static RecipeFile Open(string fileOrName, bool isPublishedSize, IReadOnlyList<string> cts)
    {
        var (name, text) = File.Exists(fileOrName)
            ? (Path.GetFileName(fileOrName), TextFile.Read(fileOrName, StudyBundle.MaxTextBytes))
            : (
                fileOrName,
                BuiltIn.Find(fileOrName)
                    ?? throw new InputException(
                        $"{fileOrName} is neither a file nor a recipe. The recipes are {string.Join(", ", BuiltIn.Names)}."
                    )
            );
        var tree = YamlTree.Parse(text, name);
        var root = new YamlLocation(name);
        if (tree is YamlMap map)
        {
            var entries = map.Entries.ToLookup(entry => entry.Key == Published);
            tree = new YamlMap(map.Line, [.. entries[false]]);
            if (isPublishedSize)
                tree = YamlValue.Overlaid(
                    tree,
                    entries[true].FirstOrDefault()?.Value ?? throw root.Error("this recipe has no published size.")
                );
        }

        var format = Studies.Composition.BuiltIn.Methods.Format;
        var folder = File.Exists(fileOrName) ? Path.GetDirectoryName(fileOrName)! : ".";
        var inputs = new LocalInputs(StudyBundle.OfText(name, text), folder);
        if (tree is YamlMap keys && keys.Find("study") is { } study)
            tree = keys.With("study", ScannerFile.FillIn(study.Value, format, inputs, root["study"]));
        var spec = new SpecReader(format).Read<RecipeSpec>(tree, root.At(tree.Line));
        if (
            spec.Study
            is not {
                Orbits: [FamilySpec { Measured: null }],
                Sweep: null,
                Search: null,
                Cohort: null,
                Reconstruct: not null,
                Simulate.Engine.Length: 1,
                Phantom.File: null
            }
        )
            throw root["study"]
                .Error(
                    "a recipe's study has one orbit from a formula, one engine and 'reconstruct', and no sweep, search, cohort or phantom file. CTs come with --ct."
                );
        return new(name, spec, folder, cts);
    }

    /// <summary>The study of one procedural phantom, with its own build, place, noise and perhaps orbit.</summary>
    public StudySpec StudyOf(int phantom)
    {
        var study = Spec.Study;
        var random = new RandomStream(Spec.Study.Seed, phantom);
        var orbit = (FamilySpec)study.Orbits[0];
        var middle = study.Phantom.CenterMm ?? [0, 0, 0];
        double Signed() => Math.Round(2 * random.NextUniform() - 1, 4);
        return study with
        {
            Seed = study.Seed + 1 + phantom,
            Phantom = study.Phantom with
            {
                Variant = study.Phantom.Preset is PhantomPreset.Head or PhantomPreset.Torso or PhantomPreset.Tetrahedra
                    ? 1000 + (int)((ulong)study.Seed % 4000) * 200_000 + phantom
                    : null,
                CenterMm = study.Phantom.Preset is null ? null : [middle[0], middle[1], middle[2] + Spec.ShiftMm * Signed()],
                Shapes = [.. study.Phantom.Shapes, .. Spec.Inclusions?.Draw(random.Branch(1)) ?? []],
            },
            Orbits = Spec.RandomOrbitsDeg is { } most
                ?
                [
                    new FourierSpec
                    {
                        Name = orbit.Name,
                        Views = orbit.Views,
                        WeightsDeg = [.. Enumerable.Range(0, 9).Select(_ => Signed())],
                        MaxElevationDeg = most,
                    },
                ]
                : study.Orbits,
        };
    }

    /// <summary>The same with one of the user's CTs as its phantom, if there are any.</summary>
    public StudySpec PatientOf(int phantom) =>
        Cts.Count == 0
            ? StudyOf(phantom)
            : StudyOf(phantom) with
            {
                Phantom = new()
                {
                    File = Cts[phantom],
                    Table = Spec.Study.Phantom.Table,
                    Surroundings = Spec.Study.Phantom.Surroundings,
                },
            };

    public LocalStudy Plan(StudySpec study) => LocalStudy.OfSpec($"the study of {Name}", study, Folder);
}
