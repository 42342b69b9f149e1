namespace CbctGrid.Quality.Images;

/// <summary>Two sums that are divided once they are complete.</summary>
internal readonly record struct Quotient(double Above, double Below)
{
    /// <summary>Null if nothing was summed below.</summary>
    public double? Value => Below > 0 ? Above / Below : null;

    public static Quotient operator +(Quotient a, Quotient b) => new(a.Above + b.Above, a.Below + b.Below);
}
