using System.Text.RegularExpressions;
using ILGPU.Backends;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;

namespace TaskSolver.Runtime.Devices;

/// <summary>Mends the faults in the text that ILGPU 1.5.3 generates, before a driver gets it.</summary>
internal static partial class GeneratedCode
{
    public static void Mend(CompiledKernel code)
    {
        // ILGPU widens a 32-bit index as if it had no sign, and uses this instruction for nothing else.
        if (code is PTXCompiledKernel ptx)
            TextOf(ptx) = ptx.PTXAssembly.Replace("mul.wide.u32", "mul.wide.s32", StringComparison.Ordinal);
        else if (code is CLCompiledKernel open)
            TextOf(open) = MendOpenCl(open.Source);
    }

    private static string MendOpenCl(string source)
    {
        // All groups would share these variables, though each may have its shared memory at another address.
        foreach (Match variable in SharedMemoryVariable().Matches(source))
        {
            string name = variable.Groups["name"].Value;
            source = source.Replace(variable.Value, "", StringComparison.Ordinal)
                .Replace($"\t{name} = ", $"\t{variable.Groups["type"].Value} {name} = ", StringComparison.Ordinal);
        }

        // ILGPU's barrier orders only the accesses to global memory.
        return source.Replace("CLK_GLOBAL_MEM_FENCE", "CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE", StringComparison.Ordinal);
    }

    /// <summary>The declaration, outside any function, of the address or the length of the shared memory.</summary>
    [GeneratedRegex(@"^(?<type>\w[\w *]*) (?<name>shared_var_\w+);", RegexOptions.Multiline)]
    private static partial Regex SharedMemoryVariable();

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = $"<{nameof(PTXCompiledKernel.PTXAssembly)}>k__BackingField")]
    private static extern ref string TextOf(PTXCompiledKernel code);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = $"<{nameof(CLCompiledKernel.Source)}>k__BackingField")]
    private static extern ref string TextOf(CLCompiledKernel code);
}
