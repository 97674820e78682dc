using System.Text;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Writes UTF-8 with line feeds, the same in every locale, and leaves the stream open.</summary>
internal sealed class ExportText : StreamWriter
{
    public ExportText(Stream stream)
        : base(stream, new UTF8Encoding(encoderShouldEmitUTF8Identifier: false), bufferSize: 1 << 16, leaveOpen: true) => NewLine = "\n";

    public void Line(FormattableString line) => WriteLine(line.ToString(CultureInfo.InvariantCulture));
}
