using System.Globalization;
using System.Text;
using System.Xml;
using System.Xml.Linq;
using CbctGrid.Core;

namespace CbctGrid.Formats;

/// <summary>The names that a label volume's header gives its labels.</summary>
internal static class LabelNames
{
    /// <summary>From the label table in a NIfTI extension, as TotalSegmentator and Caret write it.</summary>
    public static SortedDictionary<int, string> Read(string path, VolumeFile file) =>
        file.Format == "NIfTI" ? OfNifti(path, Encoding.UTF8.GetString(Nifti.Extensions(file.Files[0]))) : [];

    private static SortedDictionary<int, string> OfNifti(string path, string extensions)
    {
        const string End = "</LabelTable>";
        var first = extensions.IndexOf("<LabelTable", StringComparison.Ordinal);
        var last = extensions.IndexOf(End, StringComparison.Ordinal);
        var names = new SortedDictionary<int, string>();
        if (first < 0 || last < first)
            return names;
        try
        {
            foreach (var label in XElement.Parse(extensions[first..(last + End.Length)]).Elements("Label"))
                Add(names, (string?)label.Attribute("Key") ?? (string?)label.Attribute("Index"), label.Value);
            return names;
        }
        catch (XmlException e)
        {
            throw new InputException($"{path}: the label table in its header is not valid XML. Save the file again.", e);
        }
    }

    private static void Add(SortedDictionary<int, string> names, string? key, string name)
    {
        if (int.TryParse(key, CultureInfo.InvariantCulture, out var label) && name.Trim().Length > 0)
            names.TryAdd(label, name.Trim());
    }
}
