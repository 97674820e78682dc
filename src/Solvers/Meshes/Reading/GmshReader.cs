namespace TaskSolver.Solvers.Meshes;

/// <summary>Reads the sections of a Gmsh file, of version 2.2 or 4.1, into a <see cref="MeshDraft"/>.</summary>
internal sealed class GmshReader(GmshInput input)
{
    private const int MostBytes = 2_000_000_000;

    private readonly MeshDraft draft = new(input);
    private readonly Dictionary<(int Dimension, int Tag), int[]> groupsOfEntity = [];
    private bool? isVersion4;

    public static UnstructuredMesh Read(string path, MeshLoops loops) =>
        InputFile.Read(path, () => new GmshReader(new GmshInput(path, InputFile.Bytes(path, MostBytes))).Read(loops), "mesh");

    public UnstructuredMesh Read(MeshLoops loops)
    {
        for (string word; (word = input.Word()) != "";)
        {
            // Like Gmsh, pass over what stands between sections.
            if (!word.StartsWith('$') && (isVersion4 is not null || input.Mark < 1000))
                continue;
            if (isVersion4 is null && word is ("$NOD" or "$NOE"))
                throw input.Error("MSH version 1 is not supported. Save the mesh as version 4.1 or 2.2.");
            if (isVersion4 is null && word is not ("$MeshFormat" or "$Comments"))
                break;
            input.Section = word.All(letter => letter == '$' || char.IsAsciiLetterOrDigit(letter) || letter == '_') && word.Length < 80
                ? word
                : throw input.Error($"{InputFile.Quote(word)} is no name of a section.");
            input.EndLine();
            ReadSection(word);
            if (input.Word() is var end && end != $"$End{word[1..]}")
            {
                throw $"$End{word[1..]}".StartsWith(end, StringComparison.Ordinal)
                    ? input.Truncated()
                    : input.Error($"expected $End{word[1..]}, not {InputFile.Quote(end)}. Is a count wrong?");
            }
        }

        return isVersion4 is null
            ? throw input.Error("this is no Gmsh mesh, which starts with $MeshFormat. A .geo file must be meshed with gmsh first.", 0)
            : draft.Finish(loops);
    }

    private void ReadSection(string name)
    {
        Action read = (name, isVersion4) switch
        {
            ("$MeshFormat", null) => ReadFormat,
            ("$PhysicalNames", _) => ReadNames,
            ("$Entities", true) => () => ReadEntities(arePartitioned: false),
            ("$PartitionedEntities", true) => () => ReadEntities(arePartitioned: true),
            ("$Nodes", true) => ReadNodeBlocks,
            ("$Elements", true) => ReadElementBlocks,
            ("$Nodes", false) => () => ReadNodes(areParametric: false),
            ("$ParametricNodes", false) => () => ReadNodes(areParametric: true),
            ("$Elements", false) => ReadElements,
            ("$Periodic", _) => ReadPeriodic,
            _ => input.SkipSection,
        };
        read();
    }

    private void ReadFormat()
    {
        string version = input.Word();
        isVersion4 = version switch
        {
            "2" or "2.0" or "2.1" or "2.2" => false,
            "4.1" => true,
            "" => throw input.Truncated(),
            _ => throw input.Error($"MSH version {InputFile.Quote(version)} is not supported. Save the mesh as version 4.1 or 2.2."),
        };
        int kind = input.Integer(), size = input.Integer();
        if (kind == 0)
            return;
        if (kind != 1 || !(size == sizeof(long) || (size == sizeof(int) && isVersion4 == true)))
            throw input.Error($"the file type {kind} with the data size {size} is not supported.");
        input.SizeBytes = isVersion4 == true ? size : sizeof(int);
        input.StartBinary();
    }

    private void ReadNames()
    {
        for (int left = input.Count(input.Digits()); left > 0; left--)
            draft.Name((int)input.Digits(), (int)input.Digits(), input.EndLine().Trim().Trim('"').Trim());
    }

    private void ReadPeriodic()
    {
        draft.IsPeriodic |= (isVersion4 == true ? input.Tag() : input.Digits()) > 0;
        input.SkipSection();
    }

    private void ReadEntities(bool arePartitioned)
    {
        if (arePartitioned)
        {
            input.Tag();
            Integers(input.Count(2L * input.Count()));
        }

        int[] counts = [input.Count(), input.Count(), input.Count(), input.Count()];
        for (int dimension = 0; dimension < counts.Length; dimension++)
        {
            for (int left = counts[dimension]; left > 0; left--)
            {
                // A cut between partitions lists the groups of the entity that it runs through.
                int tag = input.Integer(), parentDimension = arePartitioned ? Integers(2)[0] : dimension;
                Integers(arePartitioned ? input.Count() : 0);
                SkipNumbers(dimension == 0 ? 3 : 6);
                int[] groups = Integers(input.Count());
                groupsOfEntity[(dimension, tag)] = parentDimension == dimension ? groups : [];
                Integers(dimension == 0 ? 0 : input.Count());
            }
        }
    }

    private void ReadNodes(bool areParametric)
    {
        for (int left = CountLine(); left > 0; left--)
        {
            draft.AddNode(input.Tag(), input.Number(), input.Number(), input.Number());
            if (areParametric)
                SkipNumbers(Integers(2)[0] is var dimension and (1 or 2) ? dimension : 0);
        }
    }

    private void ReadNodeBlocks()
    {
        for (int blocks = BlockCount(); blocks > 0; blocks--)
        {
            int[] header = Integers(3);
            long[] tags = new long[input.Count()];
            for (int node = 0; node < tags.Length; node++)
                tags[node] = input.Tag();
            foreach (long tag in tags)
            {
                draft.AddNode(tag, input.Number(), input.Number(), input.Number());
                SkipNumbers(header[2] == 0 ? 0 : header[0]);
            }
        }
    }

    private void ReadElements()
    {
        for (int left = CountLine(); left > 0;)
        {
            // In binary, one header serves a run of elements.
            var (type, run, labels) = input.IsBinary ? (ReadType(), input.Count(), input.Count()) : (default, 1, 0);
            for (left -= run; run > 0; run--)
            {
                long tag = input.Tag();
                int mark = input.Mark;
                (type, labels) = input.IsBinary ? (type, labels) : (ReadType(), input.Count());
                ReadElement(type, tag, mark, Integers(labels) is [not 0 and int group, ..] ? [group] : []);
            }
        }
    }

    private void ReadElementBlocks()
    {
        for (int blocks = BlockCount(); blocks > 0; blocks--)
        {
            int[] groups = groupsOfEntity.GetValueOrDefault((input.Integer(), input.Integer()), []);
            var type = ReadType();
            for (int left = input.Count(); left > 0; left--)
                ReadElement(type, input.Tag(), input.Mark, groups);
        }
    }

    private void ReadElement(ElementType type, long tag, int mark, ReadOnlySpan<int> groups)
    {
        Span<long> corners = stackalloc long[type.Corners];
        for (int node = 0; node < type.Nodes; node++)
        {
            long vertex = input.Tag();
            if (node < corners.Length)
                corners[node] = vertex;
        }

        draft.AddElement(type.Dimension, tag, mark, corners, groups, isCurved: type.Nodes > type.Corners);
    }

    private ElementType ReadType() => input.Integer() switch
    {
        15 => new(0, 1, 1),
        1 => new(1, 2, 2),
        8 => new(1, 2, 3),
        var type and >= 26 and <= 28 => new(1, 2, type - 22),
        var type and >= 62 and <= 66 => new(1, 2, type - 55),
        2 => new(2, 3, 3),
        9 => new(2, 3, 6),
        var type and >= 20 and <= 25 => new(2, 3, ((int[])[9, 10, 12, 15, 15, 21])[type - 20]),
        var type and >= 42 and <= 46 => new(2, 3, (type - 35) * (type - 34) / 2),
        var type and >= 52 and <= 56 => new(2, 3, 3 * (type - 46)),
        3 => new(2, 4, 4),
        10 => new(2, 4, 9),
        16 => new(2, 4, 8),
        var type and >= 36 and <= 41 => new(2, 4, ((int[])[16, 25, 36, 12, 16, 20])[type - 36]),
        var type and >= 47 and <= 51 => new(2, 4, (type - 40) * (type - 40)),
        var type and >= 57 and <= 61 => new(2, 4, 4 * (type - 51)),
        4 => new(3, 4, 4),
        11 => new(3, 4, 10),
        137 => new(3, 4, 16),
        var type and >= 29 and <= 33 => new(3, 4, ((int[])[20, 35, 56, 22, 28])[type - 29]),
        var type and >= 71 and <= 75 => new(3, 4, (type - 64) * (type - 63) * (type - 62) / 6),
        var type => throw input.Error($"the mesh has {NameOf(type)}, but only triangles, quadrilaterals and tetrahedra are supported."),
    };

    private static string NameOf(int type) => type switch
    {
        5 or 12 or 17 => "hexahedra",
        6 or 13 or 18 => "prisms",
        7 or 14 or 19 => "pyramids",
        _ => $"elements of type {type}",
    };

    /// <summary>Version 2 gives a section's count as a line of text, even in a binary file.</summary>
    private int CountLine()
    {
        int count = input.Count(input.Digits());
        if (input.IsBinary)
            input.EndLine();
        return count;
    }

    /// <summary>The total and the range of the tags follow the count, and are not needed.</summary>
    private int BlockCount()
    {
        int count = input.Count();
        for (int skipped = 0; skipped < 3; skipped++)
            input.Tag();
        return count;
    }

    private int[] Integers(int count)
    {
        int[] values = new int[count];
        for (int at = 0; at < count; at++)
            values[at] = input.Integer();
        return values;
    }

    private void SkipNumbers(int count)
    {
        for (; count > 0; count--)
            input.Number();
    }

    private readonly record struct ElementType(int Dimension, int Corners, int Nodes);
}
