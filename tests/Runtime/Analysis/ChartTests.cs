using System.Globalization;
using System.Xml.Linq;
using CsCheck;

namespace TaskSolver.Tests.Runtime.Analysis;

public sealed class ChartTests
{
    private static readonly Gen<double> Sizes = Gen.Double[-7, 9].Select(power => Math.Pow(10, power));

    [Fact]
    public void AnAxisHoldsItsValuesAndNamesItsTicks() => Gen.Select(Sizes.Array[1, 4], Gen.Bool).ForEach(100, (values, isLogarithmic) =>
    {
        var axis = isLogarithmic ? ChartAxis.Logarithmic("", 10, values) : ChartAxis.Linear("", values.Max());
        Assert.All(values, value => Assert.InRange(axis.Position(value), -1e-8, 1 + 1e-8));
        Assert.All(axis.Ticks, tick => Assert.Equal(tick, double.Parse(ChartAxis.Label(tick), CultureInfo.InvariantCulture), 1e-9 * tick));
    });

    [Fact]
    public void PointsLieAtTheirTicksAndNamesStayText()
    {
        using var folder = new ScratchFolder();
        var chart = new Chart("<b> & c", ChartAxis.Logarithmic("across", 10, [1, 1000]), ChartAxis.Linear("up", 7));
        chart.Lines.Add(new("</text>", 0, [(100, 3)]));

        chart.Write(folder["chart.svg"]);

        var shapes = XDocument.Load(folder["chart.svg"]).Descendants().ToLookup(shape => shape.Name.LocalName);
        var texts = shapes["text"].ToLookup(text => text.Value);
        var point = shapes["circle"].First();
        Assert.Single(texts["<b> & c"]);
        Assert.Single(texts["</text>"]);
        Assert.Equal((double)texts["100"].Single().Attribute("x")!, (double)point.Attribute("cx")!);
        Assert.Equal((double)texts["3"].Single().Attribute("y")!, (double)point.Attribute("cy")!, tolerance: 5);
    }
}
