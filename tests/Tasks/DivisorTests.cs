using CsCheck;

namespace TaskSolver.Tests.Tasks;

public sealed class DivisorTests
{
    [Fact]
    public void ItGivesTheQuotientOnBothSidesOfEveryMultiple() =>
        Gen.Select(Gen.Int[0, int.MaxValue], Gen.OneOf(Gen.Int[1, 70], Gen.Int[1, int.MaxValue])).Sample((dividend, value) =>
        {
            int multiple = dividend / value * value;
            Assert.All([dividend, multiple, Math.Max(0, multiple - 1), int.MaxValue], x => Assert.Equal(x / value, x / new Divisor(value)));
        }, seed: "0000000000o1", iter: 5000);
}
