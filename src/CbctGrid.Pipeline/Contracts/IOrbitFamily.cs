using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Contracts;

/// <summary>A kind of orbit that a formula gives. Tilt, blocked space, collisions, sweeps and the 3D view work with any.</summary>
internal interface IOrbitFamily : IMethod
{
    /// <summary>The <see cref="FamilySpec"/> that holds its keys and its formula.</summary>
    Type Spec { get; }
}

/// <summary>A family that a search can go through.</summary>
internal interface ISearchableFamily : IOrbitFamily
{
    /// <summary>The keys of <c>search.families</c> that go with this family alone.</summary>
    IReadOnlyList<string> SearchKeys => [];

    /// <summary>The orbits that one item of <c>search.families</c> allows.</summary>
    OrbitSpace SpaceOf(SearchFamilySpec search, YamlLocation place);
}
