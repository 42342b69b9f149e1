using System.Diagnostics;
using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Core.Spectra;

namespace CbctGrid.Formats;

internal enum EnergyUnit
{
    Ev,
    Kev,
    Mev,
}

/// <summary>Reads the spectra of SpekPy, SpekCalc, MC-GPU, XCIST and GATE, and plain tables.</summary>
internal static partial class SpectrumFile
{
    private const double MaxKev = 100_000;

    /// <summary>
    /// Lines at the bin centres in keV, with the file's own weights. The unit is needed only if the file leaves it open.
    /// </summary>
    public static Spectrum Read(string path, EnergyUnit? unit = null) => Parse(TextFile.Read(path), path, unit);

    public static Spectrum Parse(string text, string name, EnergyUnit? unit = null)
    {
        if (GatePoint().IsMatch(text))
            return FromGateMacro(text, name, unit ?? EnergyUnit.Mev);
        if (SpekCalcTitle().Match(text) is { Success: true } title)
            text = new string('\n', text.AsSpan(0, title.Index).Count('\n')) + text[(title.Index + title.Length)..];

        var table = NumberTable.Parse(text, name);
        var rows = WithoutCount(table);
        unit ??= table.Preamble.Select(line => CaptionUnit().Match(line)).LastOrDefault(match => match.Success) is { } caption
            ? Enum.Parse<EnergyUnit>(caption.Groups["unit"].Value, ignoreCase: true)
            : null;

        // GATE's own spectrum file starts with a mode and a lowest energy.
        if (
            rows is [{ Values: [(1 or 2 or 3) and var mode, var lowest] }, { Values: [var next, _] }, ..]
            && next < 1
            && lowest <= next
            && rows[^1].Values[0] >= next
            && unit is null or EnergyUnit.Mev
        )
        {
            var points = TwoColumns(table, rows[1..]);
            return Checked(
                table,
                mode == 1 ? points
                    : mode == 2 ? FromUpperEdges(lowest, points)
                    : TimesWidths(points),
                EnergyUnit.Mev
            );
        }

        var lines = TwoColumns(table, rows);
        var end = Array.FindIndex(lines, line => line.Weight < 0);
        if (end > 0 && (unit ?? UnitBySize(table, lines[..end])) == EnergyUnit.Ev && lines[end..].All(line => line.Weight <= 0))
        {
            // MC-GPU gives each bin's lower edge, and ends with the last upper edge and a negative weight.
            return Checked(
                table,
                [.. lines[..end].Select((line, i) => line with { Energy = (line.Energy + lines[i + 1].Energy) / 2 })],
                EnergyUnit.Ev
            );
        }

        var uneven =
            lines.Length > 2
            && lines.Zip(lines[1..], (a, b) => Math.Abs(b.Energy - a.Energy)).ToArray() is var steps
            && steps.Max() > 1.05 * steps.Min();
        if (uneven && rows[0].Values.Length == 2 && table.Preamble.Count > 0 && PerEnergy().IsMatch(table.Preamble[^1]))
            lines = TimesWidths(lines);
        return Checked(table, lines, unit ?? UnitBySize(table, lines));
    }

    /// <summary>Writes MC-GPU's layout for .spc, a GATE macro for .mac, and otherwise two columns, keV and weight.</summary>
    public static void Write(string path, Spectrum spectrum)
    {
        var kev = spectrum.EnergiesKev;
        var weights = spectrum.Weights;
        IEnumerable<string> Rows(string start, string separator, IEnumerable<double> energies, IEnumerable<double> values) =>
            energies.Zip(values, (energy, value) => start + Numbers.Join(separator, energy, value));
        var (edges, bins) = Histogram(kev, weights);
        IEnumerable<string> lines = Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".spc" =>
            [
                "# Energy [eV] of each bin's lower edge, and its weight",
                .. Rows("", " ", edges.Select(e => Math.Round(e * 1e3, 6)), [.. bins, -1]),
            ],
            ".mac" =>
            [
                "/gate/source/beam/gps/ene/type User",
                "/gate/source/beam/gps/hist/type energy",
                .. Rows("/gate/source/beam/gps/hist/point ", " ", edges.Select(e => Math.Round(e / 1e3, 12)), [0, .. bins]),
            ],
            ".csv" => ["energy_kev,weight", .. Rows("", ",", kev, weights)],
            _ => ["# energy_kev weight", .. Rows("", " ", kev, weights)],
        };
        OutputFile.WriteText(path, string.Join('\n', lines) + "\n");
    }

    /// <summary>
    /// Bins of one width round the lines, with empty bins between those that stand apart, so that no energy moves.
    /// </summary>
    private static (List<double> Edges, List<double> Weights) Histogram(IReadOnlyList<double> kev, IReadOnlyList<double> weights)
    {
        var half = Math.Min(kev.Zip(kev.Skip(1), (a, b) => (b - a) / 2).DefaultIfEmpty(0.005).Min(), kev[0]);
        List<double> edges = [kev[0] - half];
        List<double> bins = [];
        for (var i = 0; i < kev.Count; i++)
        {
            if (kev[i] - half > edges[^1] + 1e-6)
            {
                edges.Add(kev[i] - half);
                bins.Add(0);
            }

            edges.Add(kev[i] + half);
            bins.Add(weights[i]);
        }

        return (edges, bins);
    }

    /// <summary>XCIST puts the number of bins first, and may put the anode angle last.</summary>
    private static NumberRow[] WithoutCount(NumberTable table)
    {
        NumberRow[] rows = [.. table.Rows];
        if (rows is not [{ Values: [var count] } first, { Values.Length: > 1 }, ..])
            return rows;
        rows = rows[^1].Values.Length == 1 ? rows[1..^1] : rows[1..];
        if (rows.Length != count)
            throw table.Error(first.Line, $"it announces {count} bins, but {rows.Length} follow");
        return rows;
    }

    private static Line[] TwoColumns(NumberTable table, NumberRow[] rows)
    {
        if (rows.All(row => row.Values.Length == 3))
        {
            if (rows.Length > 1 && rows.Zip(rows[1..]).All(pair => pair.First.Values[1] == pair.Second.Values[0]))
                return [.. rows.Select(row => new Line(row.Line, (row.Values[0] + row.Values[1]) / 2, row.Values[2]))];
            // SpekPy's third column is the characteristic part of its second.
            if (table.Preamble.Any(line => SpekPyHeader().IsMatch(line)))
                return [.. rows.Select(row => new Line(row.Line, row.Values[0], row.Values[1]))];
        }

        foreach (var row in rows.Where(row => row.Values.Length != 2))
            throw table.WrongCount(row, 2, "energy and weight");
        var swapped =
            table.Captions is [var first, var second] && !EnergyCaption().IsMatch(first) && EnergyCaption().IsMatch(second);
        return [.. rows.Select(row => new Line(row.Line, row.Values[swapped ? 1 : 0], row.Values[swapped ? 0 : 1]))];
    }

    private static Spectrum FromGateMacro(string text, string name, EnergyUnit unit)
    {
        var lines = text.Split('\n');
        var table = NumberTable.Parse(
            string.Join('\n', lines.Select(line => GatePoint().Match(line).Groups["point"].Value)),
            name
        );
        if (GatePoint().Matches(text).DistinctBy(match => match.Groups["source"].Value).Count() > 1)
            throw new InputException($"{name} holds the histograms of several sources. Keep one.");
        var points = TwoColumns(table, [.. table.Rows]);
        return Checked(
            table,
            GateType().Match(text).Groups[1].Value.ToLowerInvariant() switch
            {
                "energy" when points.Length > 1 => FromUpperEdges(points[0].Energy, points[1..]),
                "arb" => TimesWidths(points),
                _ => points,
            },
            unit
        );
    }

    private static Line[] FromUpperEdges(double lowest, Line[] bins) =>
        [.. bins.Select((bin, i) => bin with { Energy = (bin.Energy + (i > 0 ? bins[i - 1].Energy : lowest)) / 2 })];

    /// <summary>Turns samples of a density into photon numbers by the trapezoid rule.</summary>
    private static Line[] TimesWidths(Line[] points) =>
        points.Length < 2
            ? points
            :
            [
                .. points.Select(
                    (point, i) =>
                        point with
                        {
                            Weight =
                                point.Weight
                                * Math.Abs(points[Math.Min(i + 1, points.Length - 1)].Energy - points[Math.Max(i - 1, 0)].Energy)
                                / 2,
                        }
                ),
            ];

    /// <summary>
    /// An X-ray tube's highest energy lies between 10 keV and 1 MeV, and those ranges do not overlap in eV, keV and MeV.
    /// </summary>
    private static EnergyUnit UnitBySize(NumberTable table, Line[] lines) =>
        lines.MaxBy(line => line.Energy) switch
        {
            { Energy: <= 1 } => EnergyUnit.Mev,
            { Energy: >= 10 and <= 1000 } => EnergyUnit.Kev,
            { Energy: >= 10_000 } => EnergyUnit.Ev,
            var top => throw table.Error(
                top.Number,
                $"the highest energy, {top.Energy}, leaves the unit open. Add a first line such as 'energy (keV), weight'"
            ),
        };

    private static Spectrum Checked(NumberTable table, Line[] lines, EnergyUnit unit)
    {
        double Kev(Line line) =>
            Math.Round(
                line.Energy
                    * unit switch
                    {
                        EnergyUnit.Ev => 1e-3,
                        EnergyUnit.Kev => 1,
                        EnergyUnit.Mev => 1e3,
                        _ => throw new UnreachableException(),
                    },
                9
            );
        foreach (var line in lines)
        {
            if (line.Weight is < 0 or > 1e100)
                throw table.Error(line.Number, $"the weight {line.Weight} is {(line.Weight < 0 ? "negative" : "too large")}");
            if (line.Weight > 0 && Kev(line) is <= 0 or > MaxKev)
                throw table.Error(line.Number, $"photons cannot have {Kev(line)} keV here. Check the energy and its unit");
        }

        if (!lines.Any(line => line.Weight > 0))
            throw new InputException($"{table.Name}: every weight is 0, so the spectrum has no photons.");
        var merged = lines.Where(line => Kev(line) is > 0 and <= MaxKev).GroupBy(Kev).OrderBy(group => group.Key).ToArray();
        return new([.. merged.Select(group => group.Key)], [.. merged.Select(group => group.Sum(line => line.Weight))]);
    }

    [GeneratedRegex(
        @"^[ \t]*(?<source>/[^\s#]*)/hist/?point[ \t]+(?<point>[^#\n]*)",
        RegexOptions.Multiline | RegexOptions.IgnoreCase
    )]
    private static partial Regex GatePoint();

    [GeneratedRegex(@"^[ \t]*/[^\s#]*/hist(?:/type|name)[ \t]+(\w+)", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex GateType();

    [GeneratedRegex(@"\*\* ?CALCULATED SPECTRUM ?\*+", RegexOptions.IgnoreCase)]
    private static partial Regex SpekCalcTitle();

    [GeneratedRegex("spekpy|header (begin|end)|characteristic", RegexOptions.IgnoreCase)]
    private static partial Regex SpekPyHeader();

    [GeneratedRegex(
        @"(^|(?<!(mean|average|max|maximum|peak|effective)[ _.]{1,2})(energ[a-zí]{1,3}|\bE))"
            + @"[\s_(\[/,]{0,4}(in )?(?<unit>[kM]?eV)(?![a-z])",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex CaptionUnit();

    [GeneratedRegex(@"^\W*(energ|e\b|[kM]?eV\b)", RegexOptions.IgnoreCase)]
    private static partial Regex EnergyCaption();

    [GeneratedRegex(@"(?<!(energy|\bE) ?)(/|per[ _])\(?([a-z]{2}\^?2[ *.])?[kM]?eV|eV\^?-1", RegexOptions.IgnoreCase)]
    private static partial Regex PerEnergy();

    private readonly record struct Line(int Number, double Energy, double Weight);
}
