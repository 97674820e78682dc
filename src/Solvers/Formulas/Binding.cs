namespace TaskSolver.Solvers.Formulas;

/// <summary>How tightly an operator holds its operands, from loosest to tightest.</summary>
internal enum Binding { None, Or, And, Not, Comparison, Sum, Product, Sign, Power, Atom }
