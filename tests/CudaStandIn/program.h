// A module of PTX, NVIDIA's assembly language, as parser.c makes it and interpreter.c runs it.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

// An array that grows. APPEND gives the place of a new last item.
#define LIST(Item) struct { Item *items; int count, room; }
#define APPEND(list) (*((list).count == (list).room \
    ? (list).items = realloc((list).items, ((list).room = 2 * (list).room + 16) * sizeof *(list).items) : 0, &(list).items[(list).count++]))

enum { MESSAGE_BYTES = 300, MOST_ARGUMENT_BYTES = 128, MOST_SHARED_BYTES = 48 << 10 };

// The first registers of every thread. The others follow, for all functions of the module, since no kernel recurses.
enum { ZERO, THREAD_X, THREADS_X, GROUP_X, GROUP_Y, GROUPS_X, GROUPS_Y, SHARED_BYTES, FIRST_FREE_REGISTER };

typedef enum {
    MOVE, SELECT, CONVERT, CONVERT_ADDRESS, COMPARE, TEST, LOAD, STORE, COPY_PARAMETER,
    BRANCH, BRANCH_BY_TABLE, CALL, RETURN, EXIT, BARRIER,
    ADD, SUBTRACT, MULTIPLY, MULTIPLY_ADD, DIVIDE, REMAINDER, NEGATE, ABSOLUTE, MINIMUM, MAXIMUM,
    AND, OR, XOR, NOT, SHIFT_LEFT, SHIFT_RIGHT, COUNT_ONES, COUNT_LEADING_ZEROS,
    COPY_SIGN, RECIPROCAL, ROOT, RECIPROCAL_ROOT, SINE, COSINE, POWER_OF_TWO, LOGARITHM, HYPERBOLIC_TANGENT,
} Operation;

// Parameters lie in a thread's local memory.
typedef enum { GENERIC, GLOBAL, SHARED, LOCAL } Space;

// An instruction's mode: the outcomes for which a comparison or a test holds, a way to round, or the direction of a cast.
enum { LESS = 1, EQUAL = 2, GREATER = 4, UNORDERED = 8 };
enum { FINITE = 1, INFINITE = 2, NOT_A_NUMBER = 4 };
enum { DOWN = 1, UP, TO_ZERO };
enum { FROM_GENERIC = 1 };

typedef struct {
    uint8_t bits;
    bool isSigned, isFloat;
} Type;

// Its value is a register plus a constant, which serves registers, numbers, variables, labels and addresses alike.
typedef struct {
    int reg;
    uint64_t constant;
} Operand;

typedef struct {
    Operation operation;
    Type type, sourceType;
    Space space;
    int mode, vectorLength, line;

    // The instruction is skipped if the predicate in the register `guard` equals `skipIf`.
    int guard, skipIf;
    Operand operands[5];
} Instruction;

typedef struct {
    LIST(Instruction) code;

    // For each label, the number of its instruction.
    LIST(int) labels;
    int entry, registers, localBytes, argumentsAt, argumentBytes, mostThreads;
    bool hasBarriers;
} Program;

typedef struct {
    const Program *program;
    int groupsX, groupsY, threads, sharedBytes;
    char arguments[MOST_ARGUMENT_BYTES];
} Launch;

typedef struct {
    char *start;
    size_t bytes;
} Range;

typedef LIST(Range) Ranges;

static inline bool holds(Range range, const char *start, size_t bytes) {
    return bytes <= range.bytes && (uintptr_t)start - (uintptr_t)range.start <= range.bytes - bytes;
}

static inline bool anyHolds(const Ranges *ranges, const char *start, size_t bytes) {
    for (int at = 0; at < ranges->count; at++) {
        if (holds(ranges->items[at], start, bytes))
            return true;
    }
    return false;
}

// These two return false, with the cause in `message`, if the code is at fault.
bool parse(const char *text, Program *program, char *message);
bool interpret(const Launch *launch, const Ranges *allocations, char *message);
