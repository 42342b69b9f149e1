using System.Collections.Concurrent;
using PuppeteerSharp;

namespace CbctGrid.Cli.Tests.Workbench;

/// <summary>
/// One page in headless Chromium. It ends by checking that no script failed, no alert opened and no other host was asked.
/// </summary>
internal sealed class Tab(IBrowser browser, IPage page, string downloads) : IAsyncDisposable
{
    private static readonly string[] Flags =
    [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-quic",
        "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\"",
        .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
    ];

    private readonly ConcurrentQueue<string> faults = [];

    public IPage Page => page;

    /// <summary>WebGL in software is slow, and the rest of the page must work without it.</summary>
    public static async Task<Tab> Open(string url, Scratch scratch, int width = 1366, bool draws3D = false)
    {
        var browser = await Puppeteer.LaunchAsync(
            new()
            {
                ExecutablePath = Outside.Program("chromium"),
                Args = [.. Flags, draws3D ? "--enable-unsafe-swiftshader" : "--disable-3d-apis"],
                Timeout = 0,
                ProtocolTimeout = (int)Tool.Forever.TotalMilliseconds,
                DefaultViewport = new() { Width = width, Height = 800 },
            }
        );
        var page = await browser.NewPageAsync();
        var tab = new Tab(browser, page, Directory.CreateDirectory(scratch["downloads"]).FullName);
        page.DefaultTimeout = (int)Tool.Forever.TotalMilliseconds;
        page.PageError += (_, error) => tab.faults.Enqueue(error.Message);
        page.Dialog += (_, opened) => tab.Answer(opened.Dialog);
        page.Request += (_, asked) =>
            tab.Note(new(asked.Request.Url.StartsWith("http", StringComparison.Ordinal) ? asked.Request.Url : url));
        await page.Client.SendAsync(
            "Browser.setDownloadBehavior",
            new { behavior = "allow", downloadPath = scratch["downloads"] }
        );
        await page.GoToAsync(url);
        return tab;
    }

    public Task<T> Get<T>(string expression) => page.EvaluateExpressionAsync<T>(expression);

    public Task Until(string expression) =>
        Tool.Until(async () =>
            faults.TryPeek(out var fault) ? throw new InvalidOperationException(fault) : await Get<bool>($"Boolean({expression})")
        );

    public Task Shows(string selector, string text) =>
        Until(
            $"[...document.querySelectorAll({Quoted(selector)})].some(found => found.checkVisibility() && found.textContent.includes({Quoted(text)}))"
        );

    public Task<string[]> Texts(string selector) =>
        Get<string[]>($"[...document.querySelectorAll({Quoted(selector)})].map(found => found.textContent)");

    /// <summary>By keyboard, as every control must work.</summary>
    public async Task Press(string text)
    {
        var found =
            $"[...document.querySelectorAll('button, a')].find(each => (each.ariaLabel ?? each.textContent) === {Quoted(text)} && each.checkVisibility() && !each.disabled)";
        await Until(found);
        await page.EvaluateExpressionAsync($"{found}.focus()");
        await page.Keyboard.PressAsync("Enter");
    }

    /// <summary>Replaces a field's text, as pasting does.</summary>
    public async Task Enter(string selector, string text)
    {
        await page.WaitForSelectorAsync(selector, new() { Visible = true });
        await page.FocusAsync(selector);
        await page.EvaluateExpressionAsync("document.activeElement.select()");
        await page.Keyboard.SendCharacterAsync(text);
    }

    public async Task Choose(params string[] files) =>
        await (await page.WaitForSelectorAsync("#open-files")).UploadFileAsync(files);

    public async Task<byte[]> Download(string text, string file)
    {
        await Press(text);
        await Tool.Until(() =>
            File.Exists(Path.Combine(downloads, file)) && !Directory.EnumerateFiles(downloads, "*.crdownload").Any()
        );
        return await File.ReadAllBytesAsync(Path.Combine(downloads, file));
    }

    public async ValueTask DisposeAsync()
    {
        await browser.DisposeAsync();
        Assert.Empty(faults);
    }

    private static string Quoted(string text) => System.Text.Json.JsonSerializer.Serialize(text);

    private void Note(Uri asked)
    {
        if (asked.Host != "127.0.0.1")
            faults.Enqueue($"The page asked for {asked}.");
    }

    private void Answer(Dialog dialog)
    {
        if (dialog.DialogType == DialogType.Alert)
            faults.Enqueue("A script opened an alert.");
        _ = dialog.Accept();
    }
}
