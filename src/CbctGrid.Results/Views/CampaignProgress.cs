namespace CbctGrid.Results.Views;

/// <summary>One campaign so far. The error is that which <c>target_uncertainty</c> is about.</summary>
internal sealed record CampaignProgress(string Name, double Histories, double RelativeError, double? Target);
