using System.Buffers;
using System.Collections;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace TaskSolver.Cli.Reporting;

/// <summary>Prints a report as one JSON object. The serializer is avoided, since its reflection costs start-up time.</summary>
internal static class JsonReport
{
    public static void Write(Report report, TextWriter output)
    {
        var buffer = new ArrayBufferWriter<byte>();

        // The default encoder guards HTML, and would print the formula 1+x as 1\u002Bx.
        using (var json = new Utf8JsonWriter(buffer, new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
            Write(json, report.Fields);
        output.WriteLine(Encoding.UTF8.GetString(buffer.WrittenSpan));
    }

    private static void Write(Utf8JsonWriter json, object? value)
    {
        switch (value is float single ? (double)single : value)
        {
            // JSON has no NaN and no infinity.
            case null:
            case double number when !double.IsFinite(number):
                json.WriteNullValue();
                break;
            case double number:
                json.WriteNumberValue(number);
                break;
            case int or long or uint or ulong or short or ushort or byte or sbyte or decimal:
                json.WriteNumberValue(Convert.ToDecimal(value, provider: null));
                break;
            case bool flag:
                json.WriteBooleanValue(flag);
                break;
            case string text:
                json.WriteStringValue(text);
                break;
            case IDictionary members:
                json.WriteStartObject();
                foreach (DictionaryEntry member in members)
                {
                    json.WritePropertyName(OptionTypes.TextOf(member.Key));
                    Write(json, member.Value);
                }

                json.WriteEndObject();
                break;
            case IEnumerable items:
                json.WriteStartArray();
                foreach (object? item in items)
                    Write(json, item);
                json.WriteEndArray();
                break;
            default:
                json.WriteStringValue(OptionTypes.TextOf(value));
                break;
        }
    }
}
