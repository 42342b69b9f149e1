using System.Reflection;
using System.Runtime.CompilerServices;
using CbctGrid.Methods.Measures;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Search.Searches;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Tests.Pins;

/// <summary>Names each kind of step by its class, such as <c>PullStep</c>. A filter's batches go by the filter.</summary>
internal static class StepKinds
{
    /// <summary>Every kind that stores a result.</summary>
    public static IEnumerable<string> All =>
        new[] { typeof(Step), typeof(ViewFilter), typeof(MtfMeasure), typeof(RefusalStep), typeof(StudyStep) }
            .SelectMany(type => type.Assembly.GetTypes())
            .Where(type => !type.IsAbstract && StoresResult(type))
            .Select(NameOf);

    public static string Of(Step step)
    {
        if (step.GetType().DeclaringType != typeof(ViewFilter))
            return NameOf(step.GetType());
        var fields = step.GetType().GetFields(BindingFlags.Instance | BindingFlags.NonPublic);
        var filter = fields.Single(each => each.FieldType == typeof(ViewFilter)).GetValue(step)!;
        return NameOf(filter.GetType());
    }

    private static bool StoresResult(Type type)
    {
        if (type.IsSubclassOf(typeof(ViewFilter)))
            return true;

        // These give the bytes of the whole step, which has the pin.
        if (type.IsSubclassOf(typeof(DividedStep)) || type.Name == "SplitJob")
            return false;

        // A refusal only ever throws.
        if (!type.IsSubclassOf(typeof(Step)) || type.DeclaringType == typeof(ViewFilter) || type == typeof(RefusalStep))
            return false;
        return ((Step)RuntimeHelpers.GetUninitializedObject(type)).HasResult;
    }

    private static string NameOf(Type type) => type.FullName![(type.Namespace!.Length + 1)..].Replace('+', '.');
}
