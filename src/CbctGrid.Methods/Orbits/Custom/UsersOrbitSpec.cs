using System.Collections.Immutable;
using CbctGrid.Api;
using CbctGrid.Core;
using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Orbits;

/// <summary>An orbit of a <see cref="CustomOrbitFamily"/>. <see cref="UsersFamily"/> makes its parameters into keys.</summary>
internal abstract record UsersOrbitSpec : TurningSpec
{
    internal CustomOrbitFamily Family { get; set; } = null!;

    internal ImmutableDictionary<string, double> Values { get; set; } = ImmutableDictionary<string, double>.Empty;

    public (double AzimuthDeg, double ElevationDeg) AnglesAt(double progress)
    {
        var angles = Family.At(progress, new(StartDeg, ArcDeg, Values));
        if (!double.IsFinite(angles.AzimuthDeg) || Math.Abs(angles.ElevationDeg) is not <= 90)
            throw new InputException(
                $"the family {Family.Name} gives an azimuth of {angles.AzimuthDeg:G4} and an elevation of {angles.ElevationDeg:G4} at a progress of {progress:G4}. "
                    + "Both must be finite, and the elevation within 90 degrees."
            );
        return angles;
    }

    public Leg ToLeg()
    {
        var first = AnglesAt(0);
        var last = AnglesAt(1);
        var endsAtStart =
            Math.Abs(Math.IEEERemainder(last.AzimuthDeg - first.AzimuthDeg, 360))
                + Math.Abs(last.ElevationDeg - first.ElevationDeg)
            < 1e-9;
        return new(Views, endsAtStart, progress =>
        {
            var (azimuth, elevation) = AnglesAt(progress);
            return Pose.At(azimuth, elevation);
        });
    }

    public double SteepestDeg()
    {
        var leg = ToLeg();
        return Enumerable.Range(0, Views).Max(view => Math.Abs(AnglesAt(leg.ParameterOf(view)).ElevationDeg));
    }

    protected override Orbit Upright(YamlLocation place) =>
        place.Guard(() =>
        {
            // An orbit is evaluated lazily, so its views are tried here, where an error can name the place.
            SteepestDeg();
            return new Orbit(ToLeg());
        });
}

/// <summary>The reader tells the kinds of orbit apart by their types, so each class of family needs one.</summary>
internal sealed record UsersOrbitSpec<TFamily> : UsersOrbitSpec
    where TFamily : CustomOrbitFamily;
