namespace TaskSolver.Solvers.Formulas;

/// <summary>One step on registers. Operands that the operation lacks repeat one that it has.</summary>
internal readonly record struct Instruction(Operation Operation, int Target, int First, int Second, int Third);

/// <summary>
/// An expression as straight-line code. The registers are, in order: the constants, t, the values that depend on t alone
/// (all these are <i>uniform</i>: the same at every point), then x, y, z and the temporaries, which are reused.
/// </summary>
internal sealed class RegisterProgram
{
    public RegisterProgram(Node root)
    {
        var nodes = Optimiser.Optimise(root).InEvaluationOrder();
        var constants = nodes.FindAll(node => node.IsConstant);
        var uniform = nodes.FindAll(node => node.Operands.Length > 0 && !node.VariesInSpace);
        var varying = nodes.FindAll(node => node.Operands.Length > 0 && node.VariesInSpace);

        var registers = new Dictionary<Node, int>();
        Constants = [.. constants.Select(node => node.Value)];
        constants.ForEach(node => registers.Add(node, registers.Count));
        registers.Add(Node.Variable(Node.TimeAxis), TimeRegister);
        foreach (var node in uniform)
            registers.Add(node, registers.Count);
        UniformCount = registers.Count;
        for (int axis = 0; axis < Node.TimeAxis; axis++)
            registers.Add(Node.Variable(axis), SpaceRegister(axis));

        RegisterCount = AssignTemporaries(varying, registers);
        UniformSteps = Encode(uniform, registers);
        VaryingSteps = Encode(varying, registers);
        ResultRegister = registers[nodes[^1]];
    }

    public double[] Constants { get; }

    public Instruction[] UniformSteps { get; }

    public Instruction[] VaryingSteps { get; }

    public int UniformCount { get; }

    public int RegisterCount { get; }

    public int ResultRegister { get; }

    public int TimeRegister => Constants.Length;

    public int SpaceRegister(int axis) => UniformCount + axis;

    /// <summary>Gives each step a register, which may be that of an operand it is the last to read, and returns the total.</summary>
    private static int AssignTemporaries(List<Node> steps, Dictionary<Node, int> registers)
    {
        var lastReader = new Dictionary<Node, Node>();
        foreach (var step in steps)
        {
            foreach (var operand in step.Operands)
                lastReader[operand] = step;
        }

        int count = registers.Count;
        var free = new Stack<int>();
        foreach (var step in steps)
        {
            foreach (var operand in step.Operands)
            {
                if (operand.VariesInSpace && lastReader.TryGetValue(operand, out var reader) && reader == step)
                {
                    // Removed, so that a*a frees its operand only once.
                    lastReader.Remove(operand);
                    free.Push(registers[operand]);
                }
            }

            registers.Add(step, free.TryPop(out int register) ? register : count++);
        }

        return count;
    }

    private static Instruction[] Encode(List<Node> steps, Dictionary<Node, int> registers) => Array.ConvertAll([.. steps], step =>
    {
        Node first = step.Operands[0], second = step.Operands[Math.Min(1, step.Operands.Length - 1)], third = step.Operands[^1];
        return new Instruction(step.Operation, registers[step], registers[first], registers[second], registers[third]);
    });
}
