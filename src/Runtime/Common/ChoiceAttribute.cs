namespace TaskSolver.Runtime;

/// <summary>Names a member of an enum as the value of an option. Without it, <c>GaussSeidel</c> is <c>gauss-seidel</c>.</summary>
[AttributeUsage(AttributeTargets.Field)]
public sealed class ChoiceAttribute(string name) : Attribute
{
    /// <summary>What users type for the member.</summary>
    public string Name => name;
}
