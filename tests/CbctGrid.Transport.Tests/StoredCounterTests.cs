using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Tests;

public class StoredCounterTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(70)]
    [InlineData(200_000)]
    public void Counters_of_every_size_are_stored_as_the_framework_codes_them_and_read_back(int length)
    {
        var random = new Random(length);
        var counters = new Counters(length);
        var wanted = new MemoryStream();
        var framework = new BinaryWriter(wanted);
        framework.Write(length);
        for (var index = 0; index < length; index++)
        {
            var isZero = index % 7 == 3;
            counters.Lower[index] = isZero ? 0 : ((ulong)random.NextInt64() << 1 | 1UL << 63) >> (index % 64);
            framework.Write7BitEncodedInt64((long)counters.Lower[index]);
            if (isZero)
                framework.Write7BitEncodedInt(1);
        }

        framework.Write(0);

        var stored = new MemoryStream();
        counters.Write(new(stored));
        Assert.Equal(wanted.ToArray(), stored.ToArray());

        counters.Write(new(stored));
        stored.Position = 0;
        var twice = new Counters(length);
        twice.Add(new BinaryReader(stored));
        twice.Add(new BinaryReader(stored));
        Assert.Equal(stored.Length, stored.Position);
        Assert.All(Enumerable.Range(0, length), index => Assert.Equal(1, (twice[index] + 1) / (2 * counters[index] + 1), 1e-15));
    }
}
