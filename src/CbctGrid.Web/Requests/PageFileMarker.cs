namespace CbctGrid.Web.Requests;

/// <summary>Marks the routes of the workbench's own files, which need no token.</summary>
internal sealed class PageFileMarker;
