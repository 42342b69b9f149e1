using System.Text.Json.Nodes;
using CbctGrid.Recipes;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Tests.Released;

/// <summary>Study files and recipes that were written for the release still plan.</summary>
public sealed class ReleasedStudyTests
{
    public static TheoryData<string> ExampleNames => [.. Release.NamesIn("interface/examples")];

    public static TheoryData<string> RecipeNames => [.. Release.NamesIn("interface/recipes")];

    [SlowTheory]
    [MemberData(nameof(ExampleNames))]
    public void A_released_example_still_plans_and_is_still_built_in(string name)
    {
        Assert.NotEmpty(LocalStudy.Open(Release.PathOf($"interface/examples/{name}.yaml")).Plan.Expected);
        Assert.Contains(name, Examples.Names);
    }

    [Theory]
    [MemberData(nameof(RecipeNames))]
    public void A_released_recipe_still_plans_at_both_sizes_and_is_still_built_in(string name)
    {
        foreach (var isPublishedSize in new[] { false, true })
        {
            var recipe = RecipeFile.Open(Release.PathOf($"interface/recipes/{name}.yaml"), isPublishedSize, []);
            Assert.Single(recipe.Plan(recipe.PatientOf(0)).Plan.Orbits);
        }

        Assert.Contains(name, RecipeFile.BuiltIn.Names);
    }

    [Fact]
    public void A_resolved_study_of_the_release_still_plans()
    {
        var plan = LocalStudy.Open(Release.PathOf("finished/study.resolved.yaml")).Plan;
        Assert.Equal(["flat", "tilted"], plan.Orbits.Select(orbit => orbit.Name));
    }

    [Fact]
    public void Every_released_key_still_takes_its_types_and_values()
    {
        var released = SchemaKeys.Of(JsonNode.Parse(Release.Unzipped("interface/study.schema.json.gz"))!);
        Assert.Contains(".orbits[](helix).pitch_mm: number", released.Accepted);
        Assert.Contains(".reconstruct.method = sirt", released.Accepted);
        Release.AssertKept("keys and values", released.Accepted, SchemaKeys.Of(JsonNode.Parse(StudySchema.Text())!).Accepted);
    }

    [Fact]
    public void No_released_section_needs_a_key_that_it_did_not_need()
    {
        var released = SchemaKeys.Of(JsonNode.Parse(Release.Unzipped("interface/study.schema.json.gz"))!);
        var current = SchemaKeys.Of(JsonNode.Parse(StudySchema.Text())!);
        Assert.Contains((".orbits[](helix)", "name"), released.Required);
        Assert.DoesNotContain(current.Required.Except(released.Required), key => released.Accepted.Contains(key.Section));
    }
}
