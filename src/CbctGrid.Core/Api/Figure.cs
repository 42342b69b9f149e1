namespace CbctGrid.Api;

/// <summary>A measured value and its standard error, in the same unit.</summary>
/// <param name="Value">The best estimate.</param>
/// <param name="Stderr">One standard error. Orbits whose figures differ by less than their errors allow are tied.</param>
public readonly record struct Figure(double Value, double Stderr);
