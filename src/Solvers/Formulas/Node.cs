namespace TaskSolver.Solvers.Formulas;

/// <summary>
/// An immutable node of an expression. Nodes are shared, so an expression is a graph and not a tree, and a long sum is
/// as deep as it is long. Passes therefore loop over <see cref="InEvaluationOrder"/> and never recurse.
/// </summary>
internal sealed class Node
{
    /// <summary>The axis of <c>t</c>, after those of space.</summary>
    public const int TimeAxis = 3;

    public static readonly Node Zero = Constant(0), One = Constant(1), Two = Constant(2);

    private static readonly Node[] Variables = [new(axis: 0), new(axis: 1), new(axis: 2), new(axis: TimeAxis)];

    private readonly int axes;

    /// <summary>Applies an operation as it stands. <see cref="Algebra"/> simplifies as well.</summary>
    public Node(Operation operation, Node[] operands)
    {
        Operation = operation;
        Operands = operands;
        foreach (var operand in operands)
            axes |= operand.axes;
    }

    private Node(int axis)
        : this(Operation.Variable, [])
    {
        Axis = axis;
        axes = 1 << axis;
    }

    public Operation Operation { get; }

    public Node[] Operands { get; }

    /// <summary>The value of a constant.</summary>
    public double Value { get; private init; }

    /// <summary>The axis of a variable.</summary>
    public int Axis { get; }

    public bool IsConstant => Operation == Operation.Constant;

    public bool VariesInSpace => (axes & ~(1 << TimeAxis)) != 0;

    public static Node Constant(double value) => new(Operation.Constant, []) { Value = value };

    public static Node Variable(int axis) => Variables[axis];

    public static Node operator -(Node operand) => Algebra.Apply(Operation.Negate, operand);

    public static Node operator +(Node left, Node right) => Algebra.Apply(Operation.Add, left, right);

    public static Node operator -(Node left, Node right) => Algebra.Apply(Operation.Subtract, left, right);

    public static Node operator *(Node left, Node right) => Algebra.Apply(Operation.Multiply, left, right);

    public static Node operator /(Node left, Node right) => Algebra.Apply(Operation.Divide, left, right);

    public bool Is(double value) => IsConstant && Value == value;

    public bool DependsOn(int axis) => (axes & (1 << axis)) != 0;

    /// <summary>Every node once, after its operands, and this one last. Depth first, which keeps few values alive at a time.</summary>
    public List<Node> InEvaluationOrder()
    {
        var order = new List<Node>();
        var listed = new HashSet<Node>();
        for (var path = new Stack<Node>([this]); path.TryPeek(out var node);)
        {
            if (Array.Find(node.Operands, operand => !listed.Contains(operand)) is { } next)
                path.Push(next);
            else if (listed.Add(path.Pop()))
                order.Add(node);
        }

        return order;
    }

    /// <summary>Maps each node, given the images of its operands, and returns the image of this one.</summary>
    public Node Transform(Func<Node, Node[], Node> map)
    {
        var images = new Dictionary<Node, Node>();
        foreach (var node in InEvaluationOrder())
            images[node] = map(node, Array.ConvertAll(node.Operands, operand => images[operand]));
        return images[this];
    }
}
