namespace TaskSolver.Tasks.Numbers;

/// <summary>A small integer given as a type argument. The JIT compiles a kernel once for each, and drops the branches on it.</summary>
internal interface INumeral
{
    static abstract int Value { get; }
}

internal static class Numeral
{
    public readonly struct Zero : INumeral
    {
        public static int Value => 0;
    }

    public readonly struct One : INumeral
    {
        public static int Value => 1;
    }

    public readonly struct Two : INumeral
    {
        public static int Value => 2;
    }

    public readonly struct Three : INumeral
    {
        public static int Value => 3;
    }

    public readonly struct Four : INumeral
    {
        public static int Value => 4;
    }
}
