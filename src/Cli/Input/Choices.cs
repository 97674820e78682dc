namespace TaskSolver.Cli.Input;

/// <summary>The names that an option takes, with what each stands for.</summary>
/// <param name="noun">What a message calls one of them.</param>
internal sealed class Choices<T>(string noun, params (string Name, T Meaning)[] choices)
{
    public T Read(OptionValue value) =>
        Array.FindIndex(choices, choice => choice.Name.Equals(value.Text(), StringComparison.OrdinalIgnoreCase)) is >= 0 and int at
            ? choices[at].Meaning
            : throw new InputException(Spelling.Unknown(noun, value.Text(), choices.Select(choice => choice.Name)));

    public string NameOf(T meaning) => choices.First(choice => Equals(choice.Meaning, meaning)).Name;

    /// <summary>The names as the help shows them.</summary>
    public override string ToString() => string.Join('|', choices.Select(choice => choice.Name));
}
