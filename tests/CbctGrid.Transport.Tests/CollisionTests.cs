using System.Numerics;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Randomness;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Tests;

public unsafe class CollisionTests
{
    private static readonly Vec3 Incoming = new Vec3(1, -2, -2) / 3;

    [Theory]
    [InlineData("water", 17.3)]
    [InlineData("water", 56.4)]
    [InlineData("cortical-bone", 149)]
    [InlineData("Fe", 85)]
    public void Angles_pass_a_chi_square_test(string name, double keV)
    {
        var material = Bench.Find(name);
        var photons = Collide(material, keV, rounds: 600);
        foreach (var part in new[] { ImagePart.SingleCompton, ImagePart.SingleRayleigh })
        {
            var angles = photons
                .Where(photon => photon.Part == part && photon.Kev > 0)
                .Select(photon => photon.Direction.AngleTo(Incoming))
                .ToArray();
            ChiSquare(angles, angle => Math.Sin(angle) * Differential(material, keV, angle, part == ImagePart.SingleCompton));
        }

        var across = Incoming.Cross(Vec3.UnitZ);
        ChiSquare([.. photons.Select(photon => photon.Direction.Cross(Incoming).AngleTo(across))], _ => 1);
        Assert.Equal(0, photons.Average(photon => Math.Sign(photon.Direction.Dot(across))), 4 / Math.Sqrt(photons.Count));
    }

    [Fact]
    public void Processes_happen_in_proportion_and_leave_the_right_energy()
    {
        const double Kev = 90;
        var material = Bench.Find("csi");
        var photons = Collide(material, Kev, rounds: 300);
        void Share(Func<Element, double> crossSection, Func<Photon, bool> happened)
        {
            var expected = photons.Count * material.MassWeighted(crossSection) / material.MassAttenuation(Kev);
            Assert.Equal(expected, photons.Count(happened), 4 * Math.Sqrt(expected));
        }

        Share(element => element.Compton(Kev), photon => photon.Part == ImagePart.SingleCompton);
        Share(element => element.Rayleigh(Kev), photon => photon.Kev == Kev);
        foreach (
            var (emitter, line) in material.Constituents.SelectMany(part =>
                Element.Of(part.AtomicNumber).KLines.Select(line => (part, line))
            )
        )
            Share(
                element => element.AtomicNumber == emitter.AtomicNumber ? element.Photoelectric(Kev) * line.Probability : 0,
                photon => photon.Kev == line.EnergyKev
            );
        ChiSquare(
            [
                .. photons
                    .Where(photon => photon.Part == ImagePart.Multiple && photon.Kev > 0)
                    .Select(photon => photon.Direction.AngleTo(Incoming)),
            ],
            Math.Sin
        );
        foreach (var photon in photons.Where(photon => photon.Part == ImagePart.SingleCompton))
            Assert.Equal(Kev / (1 + Kev / 510.999 * (1 - photon.Direction.Dot(Incoming))), photon.Kev, 1e-3);
    }

    [Theory]
    [InlineData("water", 60, 3)]
    [InlineData("water", 33, 40)]
    [InlineData("Al", 120, 150)]
    public void A_forced_direction_has_the_weight_of_the_differential_cross_section(string name, double keV, double degrees)
    {
        var material = Bench.Find(name);
        var (queue, random) = (Fill(new(), keV), Lanes());
        var direction = Matrix3.Rotation(Incoming.Cross(Vec3.UnitX), degrees) * Incoming;
        new Collider(new([material]), [0]).Force(queue, 0, Vec3Wide.All(direction), ref random);
        var angle = double.DegreesToRadians(degrees);
        var expected = Differential(material, keV, angle, compton: true) + Differential(material, keV, angle, compton: false);

        // The tabulated totals and the integrals of the scattering functions come from separate sources, and differ a little.
        Assert.Equal(1, queue.Weight[0] / (expected / material.MassAttenuation(keV)), 0.01);
    }

    [Fact]
    public void The_quick_logarithm_and_circle_are_accurate()
    {
        var random = Lanes();
        for (var i = 0; i < 10_000; i++)
        {
            var uniform = random.Next();
            var (cos, sin) = Wide.OnCircle(uniform);
            Assert.Equal(1, Wide.Log(uniform)[1] / Math.Log(uniform[1]), 1e-6);
            Assert.Equal(-double.CosPi(2.0 * uniform[2]), cos[2], 1e-5);
            Assert.Equal(-double.SinPi(2.0 * uniform[2]), sin[2], 1e-5);
        }
    }

    /// <summary>In cm2/g/sr, straight from the elements' data.</summary>
    private static double Differential(Material material, double keV, double angle, bool compton)
    {
        const double RadiusSquaredTimesAvogadro = 7.94079e-26 * 6.02214e23;
        var (x, sine) = (Math.Sin(angle / 2) * keV / 12.39842, Math.Sin(angle));
        var kept = compton ? 1 / (1 + keV / 510.999 * (1 - Math.Cos(angle))) : 1;
        return RadiusSquaredTimesAvogadro
            / 2
            * kept
            * kept
            * (kept + 1 / kept - sine * sine)
            * material.MassWeighted(element =>
                (compton ? element.ScatteringFunction(x) : Math.Pow(element.FormFactor(x), 2)) / element.AtomicWeight
            );
    }

    /// <summary>Over 60 bins from 0 to pi that are narrow at small angles, joined until each expects 50.</summary>
    private static void ChiSquare(double[] angles, Func<double, double> density)
    {
        const int Bins = 60,
            Steps = 40;
        var (observed, expected) = (new int[Bins], new double[Bins]);
        foreach (var angle in angles)
            observed[Math.Min(Bins - 1, (int)(Math.Sqrt(angle / Math.PI) * Bins))]++;
        for (var step = 0.5; step < Bins * Steps; step++)
            expected[(int)step / Steps] += step * density(Math.PI * Math.Pow(step / Bins / Steps, 2));
        var (deviates, seen, due) = (new List<double>(), 0.0, 0.0);
        for (var bin = 0; bin < Bins; bin++)
        {
            (seen, due) = (seen + observed[bin], due + angles.Length * expected[bin] / expected.Sum());
            if (due < 50)
                continue;
            deviates.Add((seen - due) / Math.Sqrt(due));
            (seen, due) = (0, 0);
        }

        Bench.AreStandardNormal(deviates);
    }

    private static RandomLanes Lanes()
    {
        var stream = new RandomStream(7);
        return new(ref stream);
    }

    private static PhotonQueue Fill(PhotonQueue queue, double keV)
    {
        queue.Count = PhotonQueue.Capacity;
        for (var at = 0; at < queue.Count; at += Vector<float>.Count)
            queue.SetDirection(at, Vec3Wide.All(Incoming));
        new Span<float>(queue.Energy, queue.Count).Fill((float)keV);
        new Span<float>(queue.Weight, queue.Count).Fill(1);
        new Span<int>(queue.Tag, queue.Count).Clear();
        return queue;
    }

    private static List<Photon> Collide(Material material, double keV, int rounds)
    {
        var (collider, queue, random, photons) = (
            new Collider(new([material]), [0]),
            new PhotonQueue(),
            Lanes(),
            new List<Photon>()
        );
        var deposited = stackalloc float[PhotonQueue.Capacity];
        for (var round = 0; round < rounds; round++)
        {
            collider.Collide(Fill(queue, keV), ref random, deposited);
            for (var i = 0; i < queue.Count; i++)
            {
                var direction = queue.Direction(i);
                photons.Add(
                    new(
                        (ImagePart)PhotonTag.Past(queue.Tag[i]),
                        queue.Energy[i],
                        new(direction.X[0], direction.Y[0], direction.Z[0])
                    )
                );
            }
        }

        return photons;
    }

    private readonly record struct Photon(ImagePart Part, double Kev, Vec3 Direction);
}
