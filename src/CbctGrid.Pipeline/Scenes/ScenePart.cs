namespace CbctGrid.Pipeline.Scenes;

/// <summary>What some matter of a scene is. All of it attenuates and scatters.</summary>
internal enum ScenePart
{
    Patient,

    /// <summary>The body as it is continued beyond a CT's ends. It takes up energy, but is never measured.</summary>
    Continuation,

    /// <summary>A CT's couch or a modelled table.</summary>
    Support,

    /// <summary>The shapes of the key <c>room</c>, and the air and clothes round the body in a CT.</summary>
    Room,
}

/// <summary>The labels that the parts other than the patient have.</summary>
internal static class SceneLabels
{
    public const string Table = "table";
    public const string Couch = "couch";
    public const string Continuation = "beyond-ct";
    public const string AroundBody = "around-body";
    public const string Room = "room";

    /// <summary>For a label that no shape of the room has.</summary>
    public static ScenePart PartOf(string label) =>
        label switch
        {
            Table or Couch => ScenePart.Support,
            Continuation => ScenePart.Continuation,
            AroundBody => ScenePart.Room,
            _ => ScenePart.Patient,
        };
}
