using CbctGrid.Core.Materials;

namespace CbctGrid.Core.Phantoms.Presets;

/// <summary>A mass of one tissue.</summary>
internal sealed record Portion(Tissue Tissue, double Grams)
{
    public double CubicMm() => 1000 * Grams / Tissue.Material.Density;
}

/// <summary>What fills one of the shapes of a reference adult.</summary>
/// <param name="Shape">Its name among the shapes.</param>
/// <param name="Inside">All of a solid organ, the contents of a hollow one, or the spongiosa of a bone.</param>
/// <param name="Wall">The wall of a hollow organ, or the cortex of a bone.</param>
internal sealed record AdultOrgan(string Shape, Portion Inside, Portion? Wall)
{
    public static Tissue Fat { get; } = new("fat", Named("adipose"));

    public static Tissue Muscle { get; } = new("muscle", Named("muscle"));

    public static Tissue Skin { get; } = new("skin", Named("skin"));

    public double Grams() => Inside.Grams + (Wall?.Grams ?? 0);

    public double CubicMm() => Inside.CubicMm() + (Wall?.CubicMm() ?? 0);

    public AdultOrgan Scaled(double factor) =>
        new(
            Shape,
            Inside with
            {
                Grams = factor * Inside.Grams,
            },
            Wall is null ? null : Wall with { Grams = factor * Wall.Grams }
        );

    /// <summary>
    /// In the order in which they take their places, so small and hard ones come first. Each pair of numbers is the man's and
    /// the woman's. Masses are in g, and are those of the phantoms of ICRP 110, which has them from ICRP 89. Those of the discs
    /// and of the air in the trachea are estimates.
    /// </summary>
    public static AdultOrgan[] Of(Sex sex)
    {
        double Own((double Male, double Female) pair) => sex == Sex.Male ? pair.Male : pair.Female;
        AdultOrgan Solid(string label, Material material, (double, double) grams) =>
            new(label, new(new(label, material), Own(grams)), null);
        AdultOrgan Hollow(string label, Material wall, (double, double) grams, Tissue contents, (double, double) contentsGrams) =>
            new(label, new(contents, Own(contentsGrams)), new(new(label, wall), Own(grams)));

        // Spongiosa, with any marrow cavity, is the mixture of marrow and mineral bone that has its percentage of calcium.
        var mineral = Named("cortical-bone");
        AdultOrgan Bone(
            string site,
            (double, double) cortex,
            (double, double) grams,
            (double, double) density,
            (double, double) calcium
        )
        {
            var spongiosa = Mixture(Named("red-marrow"), mineral, Own(calcium) / 22.5, Own(density));
            return new(
                site,
                new(new($"{site}-spongiosa", spongiosa), Own(grams)),
                new(new("cortical-bone", mineral), Own(cortex))
            );
        }

        var soft = Named("soft-tissue");
        var gut = Named("intestine");
        var air = new Tissue("airway", MaterialLibrary.Air);
        var food = new Tissue("gut-contents", soft);
        AdultOrgan[] organs =
        [
            Solid("eye-lenses", Named("eye-lens"), (0.4, 0.4)),
            Solid("eyes", MaterialLibrary.Water, (14.6, 14.6)),
            Solid("spinal-cord", Named("brain"), (37, 19)),
            Solid("teeth", mineral with { Density = 2.75 }, (50, 40)),
            Hollow("extrathoracic-region", soft, (39, 19), air, (0.145, 0.025)),
            Hollow("trachea", soft, (10, 8), air, (0.02, 0.012)),
            Hollow("oral-mucosa", Muscle.Material, (36, 22), new("tongue", Muscle.Material), (42, 42)),
            Solid("thyroid", Named("thyroid"), (20, 17)),
            Solid("thymus", soft, (25, 20)),
            Solid("esophagus", soft, (40, 35)),
            Solid("adrenals", soft, (14, 13)),
            Solid("testes", gut, (35, 0)),
            Solid("prostate", soft, (17, 0)),
            Solid("ovaries", gut, (0, 11)),
            Solid("uterus", soft, (0, 80)),
            // Gland and fat together, with as much oxygen as ICRP 110 gives them.
            Solid("breasts", Mixture(Fat.Material, Named("breast"), 0.25, 0.98), (25, 500)),
            Solid("discs", Named("cartilage"), (120, 100)),
            Solid("brain", Named("brain"), (1450, 1300)),
            Bone("cervical-spine", (103, 71), (74, 73), (1.05, 1.14), (1.2, 4.3)),
            Bone("thoracic-spine", (287, 204), (335, 253), (1.07, 1.08), (2.0, 2.6)),
            Bone("lumbar-spine", (186, 155), (302, 261), (1.11, 1.17), (3.2, 5.4)),
            Bone("mandible", (76, 45), (74, 35), (1.23, 1.19), (6.7, 6.3)),
            Bone("cranium", (563, 404), (451, 417), (1.16, 1.25), (4.9, 7.8)),
            Bone("clavicles", (48, 32), (53, 40), (1.15, 1.19), (4.8, 6.4)),
            Bone("sternum", (10, 2), (56, 47), (1.04, 1.08), (0.9, 2.3)),
            Bone("ribs", (365, 163), (520, 259), (1.17, 1.09), (4.8, 2.8)),
            Bone("scapulae", (221, 120), (192, 97), (1.18, 1.13), (5.6, 4.5)),
            Bone("sacrum", (109, 0), (173, 140), (1.03, 1.05), (0.6, 1.4)),
            Bone("upper-femora", (262, 248), (498, 264), (1.12, 1.04), (3.9, 1.6)),
            Bone("pelvis", (399, 260), (681, 445), (1.12, 1.11), (3.8, 3.8)),
            Bone("lower-femora", (294, 232), (519, 230), (1.09, 1.08), (3.3, 3.5)),
            Bone("lower-legs", (531, 619), (808, 674), (1.09, 1.10), (3.5, 4.0)),
            Bone("feet", (233, 172), (508, 270), (1.11, 1.12), (3.9, 4.6)),
            Bone("upper-humeri", (135, 113), (218, 132), (1.16, 1.15), (5.2, 5.3)),
            Bone("lower-humeri", (128, 102), (97, 73), (1.06, 1.07), (2.4, 3.3)),
            Bone("forearms", (271, 155), (204, 125), (1.09, 1.08), (3.5, 3.4)),
            Bone("hands", (180, 104), (140, 73), (1.11, 1.12), (3.9, 4.6)),
            Solid("salivary-glands", soft, (85, 70)),
            Hollow("gallbladder", soft, (10, 8), new("bile", soft), (58, 48)),
            Solid("pancreas", Named("pancreas"), (140, 120)),
            Solid("kidneys", Named("kidney"), (310, 275)),
            Solid("spleen", Named("spleen"), (150, 130)),
            Hollow("heart", Named("heart"), (330, 250), new("blood", Named("blood")), (510, 370)),
            Solid("blood", Named("blood"), (195, 141)),
            Hollow("stomach", gut, (150, 140), food, (250, 230)),
            Hollow("bladder", gut, (50, 40), new("urine", MaterialLibrary.Water), (200, 200)),
            Hollow("colon", gut, (370, 360), food, (300, 320)),
            Solid("liver", Named("liver"), (1800, 1400)),
            // With their blood, and as far from full as those of ICRP 110.
            Solid("lungs", Named("lung") with { Density = 0.415 }, (1200, 950)),
            Hollow("small-intestine", gut, (650, 600), food, (350, 280)),
            Solid("lymph-nodes", gut, (138, 79)),
            // Between the organs of the belly.
            Solid(Fat.Label, Fat.Material, (2200, 740)),
        ];
        return Array.FindAll(organs, organ => organ.Grams() > 0);
    }

    private static Material Named(string name) => MaterialLibrary.Find(name)!;

    private static Material Mixture(Material first, Material second, double fractionOfSecond, double density)
    {
        IEnumerable<Constituent> Share(Material material, double fraction) =>
            material.Constituents.Select(part => part with { MassFraction = fraction * part.MassFraction });
        var parts = Share(first, 1 - fractionOfSecond)
            .Concat(Share(second, fractionOfSecond))
            .GroupBy(part => part.AtomicNumber, (element, same) => new Constituent(element, same.Sum(part => part.MassFraction)));
        return new($"{first.Name} and {second.Name}", density, [.. parts.OrderBy(part => part.AtomicNumber)]);
    }
}
