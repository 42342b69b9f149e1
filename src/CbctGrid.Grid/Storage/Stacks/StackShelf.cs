using Microsoft.Win32.SafeHandles;

namespace CbctGrid.Grid.Storage.Stacks;

/// <summary>
/// Knows where each stack file lies: in the store, or lent to the output folder. A note in the store gives a lent file's path. It
/// is written before the file leaves and deleted after it is back, so a file in the store outranks its note.
/// </summary>
/// <param name="folder">In the store.</param>
/// <param name="outputPathOf">The full path of an output file. It throws <see cref="InvalidDataException"/> for a bad name.</param>
internal sealed class StackShelf(string folder, Func<string, string> outputPathOf)
{
    private const string NoteExtension = ".lent";
    private const string NoteVersion = "CbctGrid lent file 1";
    private const FileShare Shared = FileShare.ReadWrite | FileShare.Delete;

    public IReadOnlyList<string> Lent() =>
        Directory.Exists(folder)
            ? [.. Directory.GetFiles(folder, $"*{NoteExtension}").Select(note => Path.GetFileNameWithoutExtension(note))]
            : [];

    public bool IsLent(string id) => File.Exists(NoteOf(id)) && !IsAtHome(id);

    public bool IsAtHome(string id) => File.Exists(HomeOf(id));

    /// <summary>Null if the file is gone.</summary>
    public SafeFileHandle? OpenToRead(string id) =>
        (IsAtHome(id) ? HomeOf(id) : LentPath(id)) is { } path ? File.OpenHandle(path, share: Shared) : null;

    /// <summary>Always in the store: a lent file is the user's, and is never written into.</summary>
    public SafeFileHandle OpenToWrite(string id)
    {
        Directory.CreateDirectory(folder);
        return File.OpenHandle(HomeOf(id), FileMode.OpenOrCreate, FileAccess.ReadWrite, Shared);
    }

    /// <summary>Gives a file that has all its floats its header, and moves it to its place in the output folder.</summary>
    public void Lend(StackFile stack)
    {
        using (var file = OpenToWrite(stack.Id))
        {
            RandomAccess.Write(file, stack.Header, 0);
            RandomAccess.SetLength(file, stack.Length);
        }

        var path = outputPathOf(stack.Path);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllLines(NoteOf(stack.Id), [NoteVersion, stack.Path]);
        File.Move(HomeOf(stack.Id), path, overwrite: true);
    }

    /// <summary>Moves a lent file back into the store.</summary>
    public void TakeBack(string id)
    {
        if (!IsAtHome(id) && LentPath(id) is { } path)
            File.Move(path, HomeOf(id));
        Disown(id);
    }

    /// <summary>Leaves a lent file to the user.</summary>
    public void Disown(string id) => File.Delete(NoteOf(id));

    private string HomeOf(string id) => Path.Combine(folder, Path.GetFileName(id));

    private string NoteOf(string id) => HomeOf(id) + NoteExtension;

    /// <summary>Null unless a plain file lies there. What a link leads to is not ours to move.</summary>
    private string? LentPath(string id)
    {
        if (!File.Exists(NoteOf(id)) || File.ReadAllLines(NoteOf(id)) is not [NoteVersion, var name])
            return null;
        try
        {
            return new FileInfo(outputPathOf(name)) is { Exists: true, LinkTarget: null } file ? file.FullName : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
