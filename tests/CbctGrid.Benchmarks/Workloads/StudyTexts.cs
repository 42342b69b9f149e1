namespace CbctGrid.Benchmarks.Workloads;

/// <summary>The study files of the standard workloads. Each takes the path of its CT.</summary>
internal static class StudyTexts
{
    /// <summary>Plain transport through a real CT, with a real spectrum and detector.</summary>
    /// <param name="ct">The path of the CT.</param>
    /// <param name="beam">More keys of the beam, each after a comma.</param>
    /// <param name="detector">More keys of the detector, each after a comma.</param>
    public static string W2(string ct, string beam = "", string detector = "") =>
        $$$"""
            scanner: {preset: zeego, detector: {binning: 8{{{detector}}} }, beam: {kvp: 110{{{beam}}} }}
            phantom: {file: {{{Quoted(ct)}}} }
            orbits: [{name: a, type: circle, views: 4}]
            simulate: {engine: monte-carlo, histories_per_view: 2.5e7}
            """;

    /// <summary>A patient's dose map, to 2% in voxels of 3 mm.</summary>
    public static string D1(string ct) =>
        $$$"""
            scanner: {preset: zeego, detector: {binning: 16}, beam: {kvp: 110}, exposure: {mas_per_view: 1}}
            phantom: {file: {{{Quoted(ct)}}} }
            orbits: [{name: a, type: circle, views: 200}]
            measure: [dose]
            dose: {voxel_mm: 3, target_uncertainty: 0.02, histories: 2e9}
            """;

    /// <summary>A patient's scan with scatter, at a clinical size.</summary>
    /// <param name="ct">The path of the CT.</param>
    /// <param name="phantom">More keys of the phantom, each after a comma.</param>
    /// <param name="detector">More keys of the detector, each after a comma.</param>
    public static string H1(string ct, string phantom = "", string detector = "") =>
        $$$"""
            scanner: {preset: zeego, detector: {binning: 2{{{detector}}} }, beam: {kvp: 110}}
            phantom: {file: {{{Quoted(ct)}}}{{{phantom}}} }
            orbits: [{name: a, type: circle, views: 300}]
            simulate: {engine: hybrid}
            """;

    /// <summary>
    /// The whole job: a patient's CT and an obstacle in; the best drivable orbit, its image at 0.5 mm and its dose map out.
    /// The isocentre is in the canal of the fourth lumbar vertebra.
    /// </summary>
    public static string M1(string ct, string labels) =>
        $$$"""
            scanner:
              preset: zeego
              detector: {binning: 2, grid: {ratio: 10}}
              beam: {kvp: 110, filters: [{material: Al, thickness_mm: 2.5}, {material: Cu, thickness_mm: 0.1}]}
              exposure: {mas_per_view: 1}
            phantom:
              file: {{{Quoted(ct)}}}
              segmentation: {{{Quoted(labels)}}}
              isocenter_mm: [3.6, -120, 284]
              shapes:
                - {type: screw, center_mm: [-15, -5, 0], axis: [0.15, -1, 0], diameter_mm: 6.5, length_mm: 45, material: ti6al4v}
                - {type: screw, center_mm: [15, -5, 0], axis: [-0.15, -1, 0], diameter_mm: 6.5, length_mm: 45, material: ti6al4v}
            tasks: [{name: bleed, type: sphere, diameter_mm: 4, contrast_hu: 100}]
            blocked: [{type: box, name: the tower, size_mm: [400, 500, 400], center_mm: [750, -450, 300]}]
            motion: {clearance_mm: 20, elevation_deg: [-30, 30], max_scan_time_s: 12}
            search:
              families:
                - {name: circle, type: circle, views: 300, samples: 2000}
                - {name: fourier, type: fourier, views: 300, samples: 8000, generations: 50}
              limits: [{score: tuy_gap, max: 5}]
              confirm: 1
            reconstruct: {method: penalized-likelihood, penalty: quadratic, voxels: 128, voxel_mm: 0.5, outer_voxel_mm: 4}
            measure: [detectability]
            dose: {voxel_mm: 3, target_uncertainty: 0.03}
            rank: {by: detectability, reference: circle-1, at_equal_dose: true}
            """;

    /// <summary>
    /// The projector's workload as a study: one energy, no noise, and a CT of 256^3 voxels that is not continued beyond its ends.
    /// </summary>
    /// <param name="ct">The path of the CT.</param>
    /// <param name="phantom">More keys of the phantom, each after a comma.</param>
    public static string P1Tilted(string ct, string phantom = ", extend_mm: 0") =>
        $$$"""
            scanner:
              source_to_axis_mm: 785
              source_to_detector_mm: 1200
              detector: {pixels: [512, 384], pixel_mm: 0.8}
              beam: {energy_kev: 60}
            phantom: {file: {{{Quoted(ct)}}}{{{phantom}}} }
            orbits: [{name: a, type: circle, views: 360, tilt_deg: 20, tilt_axis: x}]
            """;

    /// <summary>One view of 62 x 48 pixels, which is all start-up.</summary>
    public const string Tiny = """
        scanner: {preset: zeego, detector: {binning: 20}}
        phantom: {preset: water-cylinder}
        orbits: [{name: a, type: circle, views: 1}]
        """;

    private static string Quoted(string path) => $"'{path.Replace("'", "''", StringComparison.Ordinal)}'";
}
