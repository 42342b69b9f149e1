using System.CommandLine;
using CbctGrid.Cli.Measuring;
using CbctGrid.Core;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Cli.Commands;

internal static class MeasureCommand
{
    public static Command Create() =>
        new("measure", "Measure resolution, noise, contrast or agreement in any volume.")
        {
            Kind(
                "wire",
                "The MTF from a slanted wire, which is the brightest thing in the region.",
                Measures.Wire,
                "region",
                "window_mm"
            ),
            Kind("edge", "The MTF from a slanted flat edge, alone in the region.", Measures.Edge, "region"),
            Kind("ttf", "The task transfer function of a rod or a ball, given as the region.", Measures.Ttf, "region"),
            Kind(
                "nps",
                "Noise and its power spectrum in a uniform region.",
                Measures.Noise,
                "region",
                "reference",
                "repeat",
                "sigma_voxels"
            ),
            Kind("cnr", "The contrast-to-noise ratio of a region against a background.", Measures.Cnr, "region", "background"),
            Kind("uniformity", "The middle of a cylinder, given as the region, against its rim.", Measures.Uniformity, "region"),
            Kind(
                "compare",
                "MAE, RMSE, SSIM, FSIM, edge ratios and RCBV against a reference.",
                Measures.Compare,
                "reference",
                "region",
                "window"
            ),
            Masks(),
        };

    private static Command Kind(
        string name,
        string description,
        Func<Subject, MeasureSpec, Measurement> measure,
        params string[] keys
    )
    {
        var volume = new Argument<string>("VOLUME") { Description = "A volume file or a DICOM folder." };
        return WithFlags(new(name, description) { volume }, keys, (parsed, open, spec) =>
            measure(open(parsed.GetRequiredValue(volume)), spec)
        );
    }

    private static Command Masks()
    {
        var files = new Argument<string[]>("MASK REFERENCE")
        {
            Description = "A pair of label volumes for each case.",
            Arity = ArgumentArity.OneOrMore,
        };
        var command = new Command("masks", "Overlap, surface distances and lesion scores of segmentations.") { files };
        return WithFlags(command, ["label", "clean", "least_overlap"], (parsed, open, spec) =>
            parsed.GetRequiredValue(files) is var paths && paths.Length % 2 == 0
                ? Measures.Masks(paths.Chunk(2).Select(pair => (open(pair[0]), pair[1])), spec)
                : throw new InputException($"Give each mask with its reference. There are {paths.Length} files.")
        );
    }

    private static Command WithFlags(
        Command command,
        string[] keys,
        Func<ParseResult, Func<string, Subject>, MeasureSpec, Measurement> measure
    )
    {
        var flags = new SpecOptions<MeasureSpec>(command, keys.Contains);
        var json = CommonOptions.Json();
        command.Add(json);
        var reading = new SpecOptions<VolumeFileSpec>(command);
        command.SetAction(
            (parsed, cancellation) =>
                Task.Run(
                        () =>
                        {
                            var options = reading.Read(parsed).Options(Place.CommandLine());
                            measure(parsed, path => Subject.Open(path, options, cancellation), flags.Read(parsed))
                                .Print(parsed.GetValue(json));
                        },
                        cancellation
                    )
                    .WaitAsync(cancellation)
        );
        return command;
    }
}
