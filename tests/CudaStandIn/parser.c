// Reads the PTX that ILGPU emits, but for half precision, atomics and warp shuffles. It refuses whatever it does not know.
#include "program.h"
#include <ctype.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#define COUNT(array) (int)(sizeof(array) / sizeof *(array))

typedef struct {
    char text[128];
} Word;

typedef struct {
    Word name;
    int value;
} Symbol;

typedef LIST(Symbol) Symbols;

typedef struct {
    int at, bytes;
} Variable;

typedef struct {
    Word name;
    int label, returnRegister, parametersAt, parameterCount;
    bool isCalled;

    // The result, if there is one, comes first.
    Variable parameters[32];
} Function;

typedef struct {
    const char *next;
    Word token;
    int line;
    Program *program;

    // A later name hides an earlier one. The value of a family of registers, such as %rd, is the number of its first.
    Symbols variables, registers, labels;
    LIST(Function) functions;
    char *message;
    jmp_buf failure;
} Parser;

typedef struct {
    const char *name;
    int value;
} Meaning;

static const Meaning Operations[] = {
    {"mov", MOVE}, {"selp", SELECT}, {"cvt", CONVERT}, {"cvta", CONVERT_ADDRESS}, {"setp", COMPARE}, {"testp", TEST}, {"ld", LOAD},
    {"st", STORE}, {"bra", BRANCH}, {"brx", BRANCH_BY_TABLE}, {"call", CALL}, {"ret", RETURN}, {"bar", BARRIER}, {"add", ADD},
    {"sub", SUBTRACT}, {"mul", MULTIPLY}, {"mad", MULTIPLY_ADD}, {"fma", MULTIPLY_ADD}, {"div", DIVIDE}, {"rem", REMAINDER},
    {"neg", NEGATE}, {"abs", ABSOLUTE}, {"min", MINIMUM}, {"max", MAXIMUM}, {"and", AND}, {"or", OR}, {"xor", XOR}, {"not", NOT},
    {"shl", SHIFT_LEFT}, {"shr", SHIFT_RIGHT}, {"popc", COUNT_ONES}, {"clz", COUNT_LEADING_ZEROS}, {"copysign", COPY_SIGN},
    {"rcp", RECIPROCAL}, {"sqrt", ROOT}, {"rsqrt", RECIPROCAL_ROOT}, {"sin", SINE}, {"cos", COSINE}, {"ex2", POWER_OF_TWO},
    {"lg2", LOGARITHM}, {"tanh", HYPERBOLIC_TANGENT}, {0},
};

static const Meaning Modes[] = {
    {"eq", EQUAL}, {"ne", LESS | GREATER}, {"lt", LESS}, {"le", LESS | EQUAL}, {"gt", GREATER}, {"ge", GREATER | EQUAL},
    {"lo", LESS}, {"ls", LESS | EQUAL}, {"hi", GREATER}, {"hs", GREATER | EQUAL},
    {"equ", EQUAL | UNORDERED}, {"neu", LESS | GREATER | UNORDERED}, {"ltu", LESS | UNORDERED}, {"leu", LESS | EQUAL | UNORDERED},
    {"gtu", GREATER | UNORDERED}, {"geu", GREATER | EQUAL | UNORDERED},
    {"finite", FINITE}, {"infinite", INFINITE}, {"notanumber", NOT_A_NUMBER}, {"rmi", DOWN}, {"rpi", UP}, {"rzi", TO_ZERO},
    {"to", FROM_GENERIC},

    // The interpreter does the same with these as without.
    {"rn", 0}, {"approx", 0}, {"uni", 0}, {"wide", 0}, {"sync", 0}, {"idx", 0}, {"or", 0}, {"nc", 0}, {0},
};

static const Meaning Spaces[] = {{"global", GLOBAL}, {"shared", SHARED}, {"local", LOCAL}, {"param", LOCAL}, {0}};

static const Meaning SpecialRegisters[] = {
    {"%tid.x", THREAD_X}, {"%ntid.x", THREADS_X}, {"%ctaid.x", GROUP_X}, {"%ctaid.y", GROUP_Y}, {"%nctaid.x", GROUPS_X},
    {"%nctaid.y", GROUPS_Y}, {"%dynamic_smem_size", SHARED_BYTES}, {0},
};

static _Noreturn void fail(Parser *parser, const char *what, const char *name) {
    snprintf(parser->message, MESSAGE_BYTES, "line %d of the PTX: %s '%s'", parser->line, what, name);
    longjmp(parser->failure, 1);
}

static const Meaning *meaningOf(const Meaning *table, const char *name) {
    while (table->name && strcmp(table->name, name))
        table++;
    return table->name ? table : NULL;
}

static const Symbol *find(const Symbols *symbols, const char *name) {
    for (int at = symbols->count - 1; at >= 0; at--) {
        if (!strcmp(symbols->items[at].name.text, name))
            return &symbols->items[at];
    }
    return NULL;
}

// Returns the current token and moves on. A token is a word with its dots, or one other character.
static Word take(Parser *parser) {
    Word taken = parser->token;
    const char *start = parser->next;
    while (isspace(*start) || !strncmp(start, "//", 2)) {
        parser->line += *start == '\n';
        start += *start == '/' ? strcspn(start, "\n") : 1;
    }
    const char *end = start;
    while (isalnum(*end) || (*end && strchr("_.%$-", *end)))
        end++;
    parser->next = end + (end == start && *end);
    size_t length = parser->next - start < COUNT(taken.text) ? parser->next - start : COUNT(taken.text) - 1;
    memcpy(parser->token.text, start, length);
    parser->token.text[length] = 0;
    return taken;
}

static bool accept(Parser *parser, const char *token) {
    bool isThere = !strcmp(parser->token.text, token);
    if (isThere)
        take(parser);
    return isThere;
}

static void expect(Parser *parser, const char *token) {
    if (!accept(parser, token))
        fail(parser, "unexpected", parser->token.text);
}

static int takeNumber(Parser *parser) {
    Word number = take(parser);
    return atoi(number.text);
}

// No bits, if the name is not that of a type.
static Type typeOf(const char *name) {
    if (!strcmp(name, "pred"))
        return (Type){.bits = 1};
    bool isType = strchr("bsuf", name[0]) && isdigit(name[1]) && strcmp(name, "f16");
    return (Type){.bits = isType ? atoi(name + 1) : 0, .isSigned = name[0] == 's', .isFloat = name[0] == 'f'};
}

static int newLabel(Parser *parser) {
    APPEND(parser->program->labels) = -1;
    return parser->program->labels.count - 1;
}

static int labelOf(Parser *parser, Word name) {
    if (!find(&parser->labels, name.text))
        APPEND(parser->labels) = (Symbol){name, newLabel(parser)};
    return find(&parser->labels, name.text)->value;
}

static void placeLabel(Parser *parser, int label) { parser->program->labels.items[label] = parser->program->code.count; }

static void emit(Parser *parser, Operation operation, Operand first, Operand second, Operand third) {
    APPEND(parser->program->code) = (Instruction){.operation = operation, .skipIf = 1, .operands = {first, second, third}};
}

static Operand constant(uint64_t value) { return (Operand){ZERO, value}; }

static void emitBranch(Parser *parser, int label) { emit(parser, BRANCH, constant(label), constant(0), constant(0)); }

static void emitCopy(Parser *parser, int to, int from, int bytes) {
    emit(parser, COPY_PARAMETER, constant(to), constant(from), constant(bytes));
}

// Such as ".align 8 .b8 name[16]". The variable is put at `*end` or just after, which then moves on.
static Variable declareVariable(Parser *parser, int *end) {
    int alignment = accept(parser, ".align") ? takeNumber(parser) : 0;
    Word type = take(parser), name = take(parser);
    int bytes = typeOf(type.text + 1).bits / 8;
    if (!bytes)
        fail(parser, "unknown type", type.text);
    alignment = alignment ? alignment : bytes;
    if (accept(parser, "[") && !accept(parser, "]")) {
        bytes *= takeNumber(parser);
        expect(parser, "]");
    }
    Variable variable = {(*end + alignment - 1) / alignment * alignment, bytes};
    *end = variable.at + bytes;
    APPEND(parser->variables) = (Symbol){name, variable.at};
    return variable;
}

// Such as ".b64 %rd<14>".
static void declareRegisters(Parser *parser) {
    take(parser);
    APPEND(parser->registers) = (Symbol){take(parser), parser->program->registers};
    expect(parser, "<");
    parser->program->registers += takeNumber(parser);
    expect(parser, ">");
}

static int registerOf(Parser *parser, Word name) {
    char *digits = name.text + strcspn(name.text, "0123456789");
    const Meaning *special = *digits ? NULL : meaningOf(SpecialRegisters, name.text);
    int number = atoi(digits);
    *digits = 0;
    const Symbol *family = find(&parser->registers, name.text);
    if (!special && !family)
        fail(parser, "unknown register", name.text);
    return special ? special->value : family->value + number;
}

static Operand takeOperand(Parser *parser) {
    if (accept(parser, "[")) {
        Operand address = takeOperand(parser);
        address.constant += accept(parser, "+") ? takeNumber(parser) : 0;
        expect(parser, "]");
        return address;
    }
    Word word = take(parser);
    if (word.text[0] == '%')
        return (Operand){registerOf(parser, word), 0};
    if (!strncmp(word.text, "0d", 2) || !strncmp(word.text, "0f", 2))
        return constant(strtoull(word.text + 2, NULL, 16));
    if (isdigit(word.text[0]) || word.text[0] == '-')
        return constant(strtoull(word.text, NULL, 0));
    if (!strncmp(word.text, "L_", 2))
        return constant(labelOf(parser, word));
    const Symbol *variable = find(&parser->variables, word.text);
    if (!variable)
        fail(parser, "unknown name", word.text);
    return constant(variable->value);
}

static Function *findFunction(Parser *parser, Word name) {
    for (int at = 0; at < parser->functions.count; at++) {
        if (!strcmp(parser->functions.items[at].name.text, name.text))
            return &parser->functions.items[at];
    }
    return NULL;
}

// Such as "(result), name, (first, second);". Each function has a fixed place for its parameters.
static void parseCall(Parser *parser) {
    bool hasResult = accept(parser, "(");
    Operand result = hasResult ? takeOperand(parser) : constant(0);
    if (hasResult) {
        expect(parser, ")");
        expect(parser, ",");
    }
    Word name = take(parser);
    Function *callee = findFunction(parser, name);
    if (!callee)
        fail(parser, "unknown function", name.text);
    callee->isCalled = true;
    expect(parser, ",");
    expect(parser, "(");
    for (int at = hasResult; at < callee->parameterCount; at++, accept(parser, ","))
        emitCopy(parser, callee->parameters[at].at, takeOperand(parser).constant, callee->parameters[at].bytes);
    emit(parser, CALL, constant(callee->label), (Operand){callee->returnRegister, 0}, constant(0));
    if (hasResult)
        emitCopy(parser, result.constant, callee->parameters[0].at, callee->parameters[0].bytes);
    expect(parser, ")");
    expect(parser, ";");
}

// Such as "ld.global.v2.f64".
static void decode(Parser *parser, Word name, Instruction *instruction) {
    Word parts = name;
    char *rest;
    const Meaning *meaning = meaningOf(Operations, strtok_r(parts.text, ".", &rest) ?: "");
    if (!meaning)
        fail(parser, "unknown instruction", name.text);
    instruction->operation = meaning->value;
    for (const char *part; (part = strtok_r(NULL, ".", &rest));) {
        if (typeOf(part).bits)
            *(instruction->type.bits ? &instruction->sourceType : &instruction->type) = typeOf(part);
        else if (part[0] == 'v')
            instruction->vectorLength = atoi(part + 1);
        else if ((meaning = meaningOf(Spaces, part)))
            instruction->space = meaning->value;
        else if ((meaning = meaningOf(Modes, part)) && (instruction->operation == COMPARE || strcmp(part, "hi")))
            instruction->mode |= meaning->value;
        else
            fail(parser, "unknown instruction", name.text);
    }
}

static void parseInstruction(Parser *parser, Word name, const Function *function, bool isEntry) {
    Instruction instruction = {.vectorLength = 1, .line = parser->line, .guard = ZERO, .skipIf = 1};
    if (!strcmp(name.text, "@")) {
        instruction.skipIf = accept(parser, "!");
        instruction.guard = registerOf(parser, take(parser));
        name = take(parser);
    }
    decode(parser, name, &instruction);
    if (instruction.operation == CALL)
        return parseCall(parser);
    for (int count = 0; !accept(parser, ";");) {
        if (accept(parser, ",") || accept(parser, "{") || accept(parser, "}"))
            continue;
        if (count == COUNT(instruction.operands))
            fail(parser, "too many operands of", name.text);
        instruction.operands[count++] = takeOperand(parser);
    }
    if (instruction.operation == RETURN) {
        instruction.operation = isEntry ? EXIT : RETURN;
        instruction.operands[0].reg = function->returnRegister;
    }
    parser->program->hasBarriers |= instruction.operation == BARRIER;
    APPEND(parser->program->code) = instruction;
}

// It becomes a jump over the table, and then one branch for each target.
static void parseBranchTable(Parser *parser) {
    int after = newLabel(parser);
    emitBranch(parser, after);
    do
        emitBranch(parser, labelOf(parser, take(parser)));
    while (accept(parser, ","));
    placeLabel(parser, after);
}

static void parseBlock(Parser *parser, const Function *function, bool isEntry) {
    while (!accept(parser, "}")) {
        if (accept(parser, "{")) {
            parseBlock(parser, function, isEntry);
        } else if (accept(parser, ".reg")) {
            declareRegisters(parser);
        } else if (accept(parser, ".local") || accept(parser, ".param")) {
            declareVariable(parser, &parser->program->localBytes);
        } else if (accept(parser, ".branchtargets")) {
            parseBranchTable(parser);
        } else if (!accept(parser, ";")) {
            Word name = take(parser);
            if (accept(parser, ":"))
                placeLabel(parser, labelOf(parser, name));
            else
                parseInstruction(parser, name, function, isEntry);
        }
    }
}

static void parseParameters(Parser *parser, Function *function) {
    for (; accept(parser, ".param"); accept(parser, ",")) {
        if (function->parameterCount == COUNT(function->parameters))
            fail(parser, "too many parameters of", function->name.text);
        function->parameters[function->parameterCount++] = declareVariable(parser, &parser->program->localBytes);
    }
    expect(parser, ")");
}

// A declaration or a definition. The second mention of a function takes the places that the first has given to its parameters.
static void parseFunction(Parser *parser, bool isEntry) {
    Program *program = parser->program;
    int firstVariable = parser->variables.count;
    program->localBytes = (program->localBytes + 15) / 16 * 16;
    Function header = {.label = newLabel(parser), .returnRegister = program->registers++, .parametersAt = program->localBytes};
    if (accept(parser, "("))
        parseParameters(parser, &header);
    header.name = take(parser);
    expect(parser, "(");
    parseParameters(parser, &header);
    if (!findFunction(parser, header.name))
        APPEND(parser->functions) = header;
    const Function *function = findFunction(parser, header.name);
    for (int at = 0; at < header.parameterCount; at++)
        parser->variables.items[firstVariable + at].value = function->parameters[at].at;
    if (accept(parser, ";"))
        return;
    if (isEntry) {
        program->entry = program->code.count;
        program->argumentsAt = function->parametersAt;
        program->argumentBytes = program->localBytes - header.parametersAt;
    }
    if (accept(parser, ".maxntid")) {
        for (program->mostThreads = takeNumber(parser); accept(parser, ",");)
            program->mostThreads *= takeNumber(parser);
    }
    if (accept(parser, ".minnctapersm"))
        take(parser);
    expect(parser, "{");
    parser->labels.count = 0;
    placeLabel(parser, function->label);
    parseBlock(parser, function, isEntry);
}

static void parseModule(Parser *parser) {
    for (take(parser); parser->token.text[0];) {
        if (accept(parser, ".version") || accept(parser, ".target") || accept(parser, ".address_size"))
            take(parser);
        else if (accept(parser, ".entry"))
            parseFunction(parser, true);
        else if (accept(parser, ".func"))
            parseFunction(parser, false);
        else if (accept(parser, ".shared"))
            declareVariable(parser, &(int){0}); // Only dynamic shared memory is declared here, and all of it starts at 0.
        else if (!accept(parser, ".visible") && !accept(parser, ".extern"))
            expect(parser, ";");
    }
    for (int at = 0; at < parser->functions.count; at++) {
        const Function *function = &parser->functions.items[at];
        if (function->isCalled && parser->program->labels.items[function->label] < 0)
            fail(parser, "unresolved extern function", function->name.text);
    }
}

static bool tryParseModule(Parser *parser) {
    if (setjmp(parser->failure))
        return false;
    parseModule(parser);
    return true;
}

bool parse(const char *text, Program *program, char *message) {
    *program = (Program){.registers = FIRST_FREE_REGISTER, .mostThreads = 1024};
    Parser parser = {.next = text, .line = 1, .program = program, .message = message};
    bool isValid = tryParseModule(&parser);
    free(parser.variables.items);
    free(parser.registers.items);
    free(parser.labels.items);
    free(parser.functions.items);
    return isValid;
}
