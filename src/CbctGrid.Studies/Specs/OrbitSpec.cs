using System.ComponentModel;
using System.Text.Json.Serialization;
using CbctGrid.Core.Orbits;
using CbctGrid.Formats;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Specs;

[JsonPolymorphic(TypeDiscriminatorPropertyName = "type")]
[JsonDerivedType(typeof(CircleSpec), "circle")]
[JsonDerivedType(typeof(SinusoidSpec), "sinusoid")]
[JsonDerivedType(typeof(FourierSpec), "fourier")]
[JsonDerivedType(typeof(SplineSpec), "spline")]
[JsonDerivedType(typeof(MultiArcSpec), "multi-arc")]
[JsonDerivedType(typeof(HelixSpec), "helix")]
[JsonDerivedType(typeof(CircleAndLineSpec), "circle-line")]
[JsonDerivedType(typeof(FileOrbitSpec), "file")]
internal abstract record OrbitSpec
{
    public const int MostViews = 100_000;

    [Description("Names the orbit and its output folder: letters, digits, spaces and . _ - + ( )."), JsonPropertyOrder(-2)]
    public required string Name { get; init; }

    [Description("Projections that were measured on this orbit. They take the place of simulated ones."), JsonPropertyOrder(1)]
    public MeasuredSpec? Measured { get; init; }
}

internal sealed record FileOrbitSpec : OrbitSpec
{
    [Description("A geometry file, such as twelve numbers a view: source, detector centre, column step, row step.")]
    public required string File { get; init; }

    [Description("The file's format. Default: found from its content.")]
    public GeometryFormat? Format { get; init; }
}

/// <summary>An orbit of the study's C-arm, from a formula.</summary>
internal abstract record FamilySpec : OrbitSpec
{
    [Description("How many views."), Limits(1, MostViews), JsonPropertyOrder(-1)]
    public required int Views { get; init; }

    [Description("Turns the whole orbit, right-handed about tilt_axis."), Limits(-180, 180)]
    public double TiltDeg { get; init; }

    [Description("x, y, z or a vector."), Items(3, OrAxis = true)]
    public double[] TiltAxis { get; init; } = [0, 1, 0];

    [Description("The point that the orbit turns about."), Items(3), Limits(-1e4, 1e4)]
    public double[] CenterMm { get; init; } = [0, 0, 0];

    [Description(Triples.InPatient), Items(3), Limits(-1e5, 1e5)]
    public double[]? PatientMm { get; init; }

    public Orbit Build(Place place) =>
        Upright(place).Tilted(TiltAxis.ToDirection(place["tilt_axis"]), TiltDeg).Shifted(CenterMm.ToVec3());

    protected abstract Orbit Upright(Place place);
}

/// <summary>An orbit whose azimuth changes at a steady rate.</summary>
internal abstract record TurningSpec : FamilySpec
{
    [Description("The azimuth of the first view."), Limits(-3600, 3600)]
    public double StartDeg { get; init; }

    [
        Description("How far it turns; negative for backwards. An arc that does not close has a view at each end."),
        Limits(-3600, 3600)
    ]
    public double ArcDeg { get; init; } = 360;
}

internal sealed record CircleSpec : TurningSpec
{
    protected override Orbit Upright(Place place) => OrbitFamilies.Circle(Views, StartDeg, ArcDeg);
}

internal sealed record SinusoidSpec : TurningSpec
{
    [Description("Elevation is amplitude_deg x sin(cycles x azimuth + phase_deg)."), Limits(-90, 90)]
    public required double AmplitudeDeg { get; init; }

    [Description("Waves in a full turn."), Limits(0, 100)]
    public double Cycles { get; init; } = 2;

    [Description("Shifts the waves."), Limits(-360, 360)]
    public double PhaseDeg { get; init; }

    protected override Orbit Upright(Place place) =>
        OrbitFamilies.Sinusoid(Views, StartDeg, ArcDeg, AmplitudeDeg, Cycles, PhaseDeg);
}

internal sealed record FourierSpec : TurningSpec
{
    [Description("Elevation is the sum of these times 1, sin a, cos a, sin 2a, ... cos 4a, for the azimuth a.")]
    [Items(OrbitFamilies.FourierTerms), Limits(-90, 90)]
    public required double[] WeightsDeg { get; init; }

    [Description("Scales the weights so that this is the largest elevation."), Limits(0, 90)]
    public double? MaxElevationDeg { get; init; }

    protected override Orbit Upright(Place place) =>
        OrbitFamilies.Fourier(
            Views,
            StartDeg,
            ArcDeg,
            MaxElevationDeg is { } most ? OrbitFamilies.ScaledFourierWeights(WeightsDeg, most) : WeightsDeg
        );
}

internal sealed record SplineSpec : TurningSpec
{
    [Description("The control values of a cubic B-spline, spread evenly over the arc."), Items(2, 360), Limits(-90, 90)]
    public required double[] ElevationsDeg { get; init; }

    protected override Orbit Upright(Place place) => OrbitFamilies.Spline(Views, StartDeg, ArcDeg, ElevationsDeg);
}

internal sealed record HelixSpec : FamilySpec
{
    [Description("The azimuth of the first view."), Limits(-3600, 3600)]
    public double StartDeg { get; init; }

    [Description("How many turns."), Limits(-100, 100)]
    public required double Turns { get; init; }

    [Description("The travel along z in one turn."), Limits(-1e4, 1e4)]
    public required double PitchMm { get; init; }

    protected override Orbit Upright(Place place) => OrbitFamilies.Helix(Views, StartDeg, Turns, PitchMm);
}

internal sealed record CircleAndLineSpec : TurningSpec
{
    [Description("The length of the straight run along z, which is centred on the circle's last position."), Limits(-1e4, 1e4)]
    public required double LineMm { get; init; }

    [Description("How many of the views lie on the line. Default: a tenth."), Limits(1, MostViews)]
    public int? LineViews { get; init; }

    protected override Orbit Upright(Place place)
    {
        var onLine = LineViews ?? Math.Max(2, Views / 10);
        return onLine < Views
            ? OrbitFamilies.CircleAndLine(Views - onLine, StartDeg, ArcDeg, onLine, LineMm)
            : throw place["views"].Error($"the line takes {onLine} views, which leaves none for the circle. Raise views.");
    }
}

internal sealed record MultiArcSpec : FamilySpec
{
    [Description("Driven in this order. They share the views by their length."), Items(1, 100)]
    public required ArcSpec[] Arcs { get; init; }

    protected override Orbit Upright(Place place) =>
        Views >= Arcs.Length
            ? OrbitFamilies.Joined(Views, [.. Arcs.Select((arc, index) => arc.Build(place["arcs"][index]))])
            : throw place["views"].Error($"{Arcs.Length} arcs need at least as many views.");
}

internal sealed record ArcSpec
{
    [Description("The azimuth at which it starts."), Limits(-3600, 3600)]
    public double StartDeg { get; init; }

    [Description("How far the azimuth turns; 0 for an arc that only changes elevation."), Limits(-3600, 3600)]
    public required double ArcDeg { get; init; }

    [Description("One elevation, or the first and the last."), Items(2, OrOne = true), Limits(-180, 180)]
    public double[] ElevationDeg { get; init; } = [0, 0];

    [Description("Turns this arc, right-handed about tilt_axis."), Limits(-180, 180)]
    public double TiltDeg { get; init; }

    [Description("x, y, z or a vector."), Items(3, OrAxis = true)]
    public double[] TiltAxis { get; init; } = [0, 1, 0];

    public Leg Build(Place place) =>
        OrbitFamilies
            .Arc(1, StartDeg, ArcDeg, ElevationDeg[0], ElevationDeg[1])
            .Tilted(TiltAxis.ToDirection(place["tilt_axis"]), TiltDeg)
            .Legs[0];
}
