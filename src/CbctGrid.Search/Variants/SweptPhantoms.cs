using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Pipeline.Setups;
using CbctGrid.Specs;

namespace CbctGrid.Search.Variants;

/// <summary>A sweep over the key <c>phantom</c>, whose choices are presets and files side by side.</summary>
internal static class SweptPhantoms
{
    private const string Key = "phantom";

    public static bool IsKey(string key) => KeyPaths.Same(Key, key.Trim());

    /// <summary>Whether a swept key puts another body on the table.</summary>
    public static bool ChangesBody(string key) =>
        KeyPaths.Parts(key) switch
        {
            [var whole] => IsKey(whole),
            [var section, var inner] => IsKey(section) && (KeyPaths.Same("file", inner) || KeyPaths.Same("preset", inner)),
            _ => false,
        };

    /// <summary>A choice without its folders, unless it needs them to differ from the others.</summary>
    public static string ShortName(string choice, IEnumerable<string> choices)
    {
        static string LastPart(string path) => path.Split(['/', '\\'], StringSplitOptions.RemoveEmptyEntries).LastOrDefault(path);
        return choices.Distinct().Count(other => LastPart(other) == LastPart(choice)) == 1 ? LastPart(choice) : choice;
    }

    /// <summary>The study with a preset if the choice names one, and else with that file. The phantom's other keys stay.</summary>
    public static YamlValue Choose(YamlValue study, YamlScalar choice, YamlLocation place)
    {
        var isPreset = Enum.GetValues<PhantomPreset>()
            .Any(preset => SpecFormat.NameOf(preset) == SpecScalars.Normalized(choice.Text!));
        var unset = new YamlScalar(choice.Line, null);
        var withPreset = KeyPaths.Set(study, [Key, "preset"], isPreset ? choice : unset, place);
        return KeyPaths.Set(withPreset, [Key, "file"], isPreset ? unset : choice, place);
    }

    /// <summary>
    /// Each variant without the keys of its phantom that are meant for another, such as <c>couch</c> for a preset. A key that
    /// suits none stays, and is refused like any such key.
    /// </summary>
    public static StudySpec[] WithOwnKeys(StudySpec[] variants, SpecFormat format)
    {
        var ofFiles = format.Options.GetTypeInfo(typeof(VolumeFileSpec)).Properties.Select(key => key.Name).ToArray();
        string[] Misplaced(PhantomSpec phantom) =>
            [.. PhantomPlanner.MisplacedKeys(phantom).Select(each => each.Key), .. phantom.File is null ? ofFiles : []];
        var used = variants.SelectMany(each => format.KeysSetIn(each.Phantom).Except(Misplaced(each.Phantom))).ToHashSet();
        return Array.ConvertAll(variants, variant =>
        {
            var keys = format.ToTree(variant.Phantom).AsObject();
            foreach (var key in Misplaced(variant.Phantom).Where(used.Contains))
                keys.Remove(key);
            return variant with { Phantom = format.FromTree<PhantomSpec>(keys) };
        });
    }
}
