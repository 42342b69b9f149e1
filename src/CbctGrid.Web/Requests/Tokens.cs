using System.Security.Cryptography;
using System.Text;
using CbctGrid.Core;
using CbctGrid.Formats;

namespace CbctGrid.Web.Requests;

/// <summary>The tokens that a server accepts, and whose each is. No message quotes from their files, as any word may be a secret.</summary>
internal sealed class Tokens
{
    private const int ShortestToken = 16;
    private const int LongestName = 64;
    private const string Administrator = "admin";

    private static readonly string TokenRule =
        $"must have at least {ShortestToken} ASCII characters and no spaces. 'openssl rand -hex 24' makes one.";

    private readonly List<(byte[] Hash, Caller Caller)> known = [];

    public Tokens(ServerSettings settings)
    {
        if ((settings.TokenFile is { } file ? TextFile.Read(file) : settings.Token)?.Trim() is { } single)
        {
            if (!IsToken(single))
                throw new InputException($"The token {TokenRule}");
            known.Add((Hash(single), Caller.Unnamed));
        }

        if (settings.TokensFile is { Length: > 0 } named)
            ReadNamed(named);
    }

    public bool AreNeeded => known.Count > 0;

    /// <summary>Null for a wrong token. The time that it takes tells nothing of the right ones.</summary>
    public Caller? CallerOf(string token)
    {
        var given = Hash(token);
        Caller? found = null;
        foreach (var (hash, caller) in known)
        {
            if (CryptographicOperations.FixedTimeEquals(given, hash))
                found = caller;
        }

        return found;
    }

    private static byte[] Hash(string token) => SHA256.HashData(Encoding.UTF8.GetBytes(token));

    private static bool IsToken(string token) => token.Length >= ShortestToken && token.All(letter => letter is > ' ' and <= '~');

    private static bool IsName(string name) =>
        name.Length <= LongestName && name.All(letter => char.IsLetterOrDigit(letter) || letter is '.' or '_' or '-' or '@');

    /// <summary>Each line is a name, a token and perhaps the word admin. A word that starts with # starts a comment.</summary>
    private void ReadNamed(string path)
    {
        var before = known.Count;
        foreach (var (index, line) in TextFile.Read(path).ReplaceLineEndings("\n").Split('\n').Index())
        {
            string[] words =
            [
                .. line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).TakeWhile(word => word[0] != '#'),
            ];
            if (words.Length == 0)
                continue;
            if (Mistake(words) is { } mistake)
                throw new InputException($"{path}, line {index + 1}: {mistake}");
            known.Add((Hash(words[1]), new(words[0].Normalize(), IsAdministrator: words.Length == 3)));
        }

        if (known.Count == before)
            throw new InputException($"{path} has no token. Write a line 'NAME TOKEN' for each user.");
    }

    private string? Mistake(string[] words)
    {
        if (words is not ([_, _] or [_, _, Administrator]))
            return $"write it as 'NAME TOKEN' or 'NAME TOKEN {Administrator}', with spaces between the words and none within.";
        if (!IsToken(words[1]))
            return $"the second word is the token, and it {TokenRule}";
        if (!IsName(words[0]))
            return $"a name has at most {LongestName} letters, digits and the signs . _ - @";
        if (CallerOf(words[1]) is not null)
            return "this token is in use already. Give each user their own.";
        return null;
    }
}
