namespace CbctGrid.Core.Dosimetry;

/// <summary>A tissue of the effective dose, with its weighting factor from ICRP Publication 103.</summary>
internal sealed record WeightedTissue(string Name, double Weight, TissueNames Names)
{
    /// <summary>The remainder has 0.12, on the plain mean of its thirteen tissues.</summary>
    private const double OfRemainder = 0.12 / 13;

    public static WeightedTissue RedMarrow { get; } = new("red-marrow", 0.12, new("(red|active) (bone )?marrow"));

    public static WeightedTissue BoneSurface { get; } = new("bone-surface", 0.01, new("bone surfaces?|endosteum"));

    public static IReadOnlyList<WeightedTissue> All { get; } =
    [
        RedMarrow,
        new(
            "colon",
            0.12,
            new("(transverse )?colon|large (intestine|bowel)|bowel large", "(ascending|descending|sigmoid) colon|rectum")
        ),
        new("lungs", 0.12, new("lungs?|lung lower lobe", "lung (upper lobe|middle lobe|blood)")),
        new("stomach", 0.12, new("stomach")),
        new("breasts", 0.12, new("breasts?|breast glandular", "breast adipose")),
        new("testes or ovaries", 0.08, new("gonads?|test[ie]s|testicles?|ovary|ovaries")),
        new("bladder", 0.04, new("(urinary )?bladder")),
        new("esophagus", 0.04, new("o?esophagus")),
        new("liver", 0.04, new("liver")),
        new("thyroid", 0.04, new("thyroid")),
        BoneSurface,
        new("brain", 0.01, new("brain")),
        new("salivary-glands", 0.01, new("salivary|parotids?", "submandibular|sublingual")),
        new("skin", 0.01, new("skin( trunk)?", "skin (head|arms|legs)")),
        new("adrenals", OfRemainder, new("adrenals?")),
        new(
            "extrathoracic-region",
            OfRemainder,
            new(
                "extrathoracic( region| airways?)?|posterior nasal passage.*|(naso|oro)?pharynx",
                "anterior nasal passage.*|hypopharynx|larynx"
            )
        ),
        new("gallbladder", OfRemainder, new("gall ?bladder")),
        new("heart", OfRemainder, new("heart|(heart )?myocardium")),
        new("kidneys", OfRemainder, new("kidneys?|kidney cortex", "kidney (medulla|pelvis)")),
        new(
            "lymph-nodes",
            OfRemainder,
            new("lymph(atic)? nodes( trunk)?", "lymphatic nodes (head|arms|legs|(extra)?thoracic airways)")
        ),
        new("muscle", OfRemainder, new("(skeletal )?muscles?|muscle trunk", "muscle (head|arms|legs)")),
        new("oral-mucosa", OfRemainder, new("oral mucosa( tongue)?|oral cavity", "oral mucosa lips and cheeks")),
        new("pancreas", OfRemainder, new("pancreas")),
        new("prostate or uterus", OfRemainder, new("prostate|uterus( cervix)?", "cervix")),
        new("small-intestine", OfRemainder, new("small (intestine|bowel)|bowel small", "duodenum|jejunum|ileum")),
        new("spleen", OfRemainder, new("spleen")),
        new("thymus", OfRemainder, new("thymus")),
    ];
}
