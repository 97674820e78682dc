// Runs a launch on one core, in an order that shows mistakes: the last group first, and in it the last thread first, each up to its next
// barrier. It stops at an access that is misaligned or out of bounds, at a race in shared memory, and at a barrier that a thread misses.
#include "program.h"
#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

// A phase is the work of one group between two barriers.
typedef struct {
    int phase, thread;
} Access;

typedef struct {
    Access firstRead, lastWrite;
} History;

typedef struct {
    uint64_t *registers;
    Range local;
    int next;
} Thread;

typedef struct {
    const Launch *launch;
    const Ranges *allocations;
    Thread *threads;
    Range shared;

    // For each byte of shared memory, the accesses that have started there.
    History *histories;
    int phase;
    char *message;
    jmp_buf failure;
} Machine;

static _Noreturn void fail(Machine *machine, const Thread *thread, const Instruction *instruction, const char *what) {
    snprintf(machine->message, MESSAGE_BYTES, "%s, at line %d of the PTX, in thread %d of group %d of entry %d", what, instruction->line,
             (int)thread->registers[THREAD_X], (int)thread->registers[GROUP_X], (int)thread->registers[GROUP_Y]);
    longjmp(machine->failure, 1);
}

// A register's bits beyond those of its type are arbitrary, so each use widens it anew.
static inline uint64_t widened(uint64_t bits, Type type) {
    int unused = 64 - type.bits;
    return type.isSigned ? (uint64_t)((int64_t)(bits << unused) >> unused) : bits << unused >> unused;
}

typedef union {
    uint64_t bits;
    float single;
    double full;
} Number;

static inline double realOf(uint64_t bits, Type type) { return type.bits == 32 ? (Number){bits}.single : (Number){bits}.full; }

static inline uint64_t bitsOf(double real, Type type) {
    Number number = {0};
    if (type.bits == 32)
        number.single = real;
    else
        number.full = real;
    return number.bits;
}

static inline bool isLess(uint64_t a, uint64_t b, Type type) { return type.isSigned ? (int64_t)a < (int64_t)b : a < b; }

// A GPU does not trap on a division by zero.
static uint64_t quotient(uint64_t a, uint64_t b, Type type) {
    return b == 0 ? -1 : !type.isSigned ? a / b : b == -1 ? -a : (uint64_t)((int64_t)a / (int64_t)b);
}

static inline uint64_t integerResult(Operation operation, Type type, uint64_t a, uint64_t b, uint64_t c) {
    switch (operation) {
    case ADD: return a + b;
    case SUBTRACT: return a - b;
    case MULTIPLY: return a * b;
    case MULTIPLY_ADD: return a * b + c;
    case DIVIDE: return quotient(a, b, type);
    case REMAINDER: return a - quotient(a, b, type) * b;
    case NEGATE: return -a;
    case ABSOLUTE: return (int64_t)a < 0 ? -a : a;
    case MINIMUM: return isLess(a, b, type) ? a : b;
    case MAXIMUM: return isLess(a, b, type) ? b : a;
    case AND: return a & b;
    case OR: return a | b;
    case XOR: return a ^ b;
    case NOT: return ~a;
    case SHIFT_LEFT: return (uint32_t)b < 64 ? a << (uint32_t)b : 0;
    case SHIFT_RIGHT:
        b = (uint32_t)b;
        return type.isSigned ? (uint64_t)((int64_t)a >> (b < 64 ? b : 63)) : b < 64 ? a >> b : 0;
    case COUNT_ONES: return __builtin_popcountll(a);
    case COUNT_LEADING_ZEROS: return type.bits - (a ? 64 - __builtin_clzll(a) : 0);
    default: abort();
    }
}

// Single precision is worked out in double and then rounded. Unlike a GPU, this never fuses a product with a later sum.
static inline double realResult(Operation operation, double a, double b, double c) {
    switch (operation) {
    case ADD: return a + b;
    case SUBTRACT: return a - b;
    case MULTIPLY: return a * b;
    case MULTIPLY_ADD: return fma(a, b, c);
    case DIVIDE: return a / b;
    case NEGATE: return -a;
    case ABSOLUTE: return fabs(a);
    case MINIMUM: return fmin(a, b);
    case MAXIMUM: return fmax(a, b);
    case COPY_SIGN: return copysign(b, a);
    case RECIPROCAL: return 1 / a;
    case ROOT: return sqrt(a);
    case RECIPROCAL_ROOT: return 1 / sqrt(a);
    case SINE: return sin(a);
    case COSINE: return cos(a);
    case POWER_OF_TWO: return exp2(a);
    case LOGARITHM: return log2(a);
    case HYPERBOLIC_TANGENT: return tanh(a);
    default: abort();
    }
}

static inline int order(uint64_t a, uint64_t b, Type type) {
    if (type.isFloat) {
        double x = realOf(a, type), y = realOf(b, type);
        return x < y ? LESS : x > y ? GREATER : x == y ? EQUAL : UNORDERED;
    }
    a = widened(a, type);
    b = widened(b, type);
    return a == b ? EQUAL : isLess(a, b, type) ? LESS : GREATER;
}

static int classOf(double real) { return isnan(real) ? NOT_A_NUMBER : isinf(real) ? INFINITE : FINITE; }

static uint64_t converted(uint64_t bits, Type from, Type to, int rounding) {
    if (!from.isFloat) {
        bits = widened(bits, from);
        return !to.isFloat ? widened(bits, to) : bitsOf(from.isSigned ? (double)(int64_t)bits : (double)bits, to);
    }
    double real = realOf(bits, from);
    real = rounding == DOWN ? floor(real) : rounding == UP ? ceil(real) : rounding == TO_ZERO ? trunc(real) : real;
    if (to.isFloat)
        return bitsOf(real, to);

    // A value out of range becomes the nearest in range.
    uint64_t most = UINT64_MAX >> (64 - to.bits + to.isSigned), least = to.isSigned ? ~most : 0;
    return isnan(real) ? 0 : real >= (double)most ? most : real <= (double)(int64_t)least ? least
        : real < 0 ? (uint64_t)(int64_t)real : (uint64_t)real;
}

// Generic and global addresses are those of the host. Shared and local ones count from the start of their memory.
static inline uintptr_t originOf(const Machine *machine, const Thread *thread, Space space) {
    return space == SHARED ? (uintptr_t)machine->shared.start : space == LOCAL ? (uintptr_t)thread->local.start : 0;
}

// Threads may write the same value to one place, but otherwise none may touch what another writes in the same phase.
static void checkForRace(Machine *machine, const Thread *thread, const Instruction *instruction, const char *place, bool changes) {
    History *history = &machine->histories[place - machine->shared.start];
    Access now = {machine->phase, thread->registers[THREAD_X]};
    bool othersRead = history->firstRead.phase == now.phase && history->firstRead.thread != now.thread;
    bool othersWrote = history->lastWrite.phase == now.phase && history->lastWrite.thread != now.thread;
    if (instruction->operation == LOAD ? othersWrote : changes && (othersRead || othersWrote))
        fail(machine, thread, instruction, "a race in shared memory");
    if (instruction->operation == STORE)
        history->lastWrite = now;
    else if (history->firstRead.phase != now.phase)
        history->firstRead = now;
}

static inline uint64_t valueOf(const Thread *thread, Operand operand) { return thread->registers[operand.reg] + operand.constant; }

static inline uint64_t valueAt(const char *place, int bytes) {
    return bytes == 8 ? *(uint64_t *)place : bytes == 4 ? *(uint32_t *)place : bytes == 2 ? *(uint16_t *)place : *(uint8_t *)place;
}

static void loadOrStore(Machine *machine, Thread *thread, const Instruction *instruction) {
    bool isLoad = instruction->operation == LOAD;
    Space space = instruction->space;
    Operand address = instruction->operands[isLoad ? instruction->vectorLength : 0];
    const Operand *values = instruction->operands + !isLoad;
    int bytes = instruction->type.bits / 8, allBytes = bytes * instruction->vectorLength;
    char *place = (char *)(originOf(machine, thread, space) + valueOf(thread, address));
    Space found = holds(machine->shared, place, allBytes) ? SHARED : holds(thread->local, place, allBytes) ? LOCAL
        : anyHolds(machine->allocations, place, allBytes) ? GLOBAL : GENERIC;
    if (found == GENERIC || (space != GENERIC && space != found))
        fail(machine, thread, instruction, "an access out of bounds");
    if ((uintptr_t)place & (allBytes - 1))
        fail(machine, thread, instruction, "a misaligned access");
    for (int at = 0; at < instruction->vectorLength; at++, place += bytes) {
        uint64_t present = widened(valueAt(place, bytes), instruction->type);
        uint64_t value = isLoad ? present : widened(valueOf(thread, values[at]), instruction->type);
        if (found == SHARED)
            checkForRace(machine, thread, instruction, place, value != present);
        if (isLoad)
            thread->registers[values[at].reg] = value;
        else
            memcpy(place, &value, bytes);
    }
}

// Returns the barrier or the exit at which the thread has stopped.
static const Instruction *runThread(Machine *machine, Thread *thread) {
    const Instruction *code = machine->launch->program->code.items, *next = code + thread->next;
    const int *labels = machine->launch->program->labels.items;
    while (true) {
        const Instruction *instruction = next++;
        if ((thread->registers[instruction->guard] & 1) == instruction->skipIf)
            continue;
        const Operand *operands = instruction->operands;
        Type type = instruction->type;
        uint64_t *result = &thread->registers[operands[0].reg];
        uint64_t a = valueOf(thread, operands[1]), b = valueOf(thread, operands[2]), c = valueOf(thread, operands[3]);
        switch (instruction->operation) {
        case MOVE: *result = a; break;
        case SELECT: *result = c & 1 ? a : b; break;
        case CONVERT: *result = converted(a, instruction->sourceType, type, instruction->mode); break;
        case CONVERT_ADDRESS:
            *result = a + (instruction->mode == FROM_GENERIC ? -1 : 1) * originOf(machine, thread, instruction->space);
            break;
        case COMPARE: *result = (order(a, b, type) & instruction->mode) || (c & 1); break;
        case TEST: *result = instruction->mode == classOf(realOf(a, type)); break;
        case LOAD:
        case STORE: loadOrStore(machine, thread, instruction); break;
        case COPY_PARAMETER: memcpy(thread->local.start + operands[0].constant, thread->local.start + a, b); break;
        case BRANCH: next = code + labels[operands[0].constant]; break;
        case BRANCH_BY_TABLE: next = code + labels[a] + 1 + (uint32_t)valueOf(thread, operands[0]); break;
        case CALL:
            thread->registers[operands[1].reg] = next - code;
            next = code + labels[operands[0].constant];
            break;
        case RETURN: next = code + valueOf(thread, operands[0]); break;
        case BARRIER:
        case EXIT:
            thread->next = next - code;
            return instruction;
        default:
            *result = type.isFloat ? bitsOf(realResult(instruction->operation, realOf(a, type), realOf(b, type), realOf(c, type)), type)
                                   : integerResult(instruction->operation, type, widened(a, type), widened(b, type), c);
        }
    }
}

static void startThread(const Launch *launch, Thread *thread, int index, int groupX, int groupY) {
    uint64_t special[FIRST_FREE_REGISTER] = {
        [THREAD_X] = index, [THREADS_X] = launch->threads, [GROUP_X] = groupX, [GROUP_Y] = groupY,
        [GROUPS_X] = launch->groupsX, [GROUPS_Y] = launch->groupsY, [SHARED_BYTES] = launch->sharedBytes,
    };
    memcpy(thread->registers, special, sizeof special);
    memcpy(thread->local.start + launch->program->argumentsAt, launch->arguments, launch->program->argumentBytes);
    thread->next = launch->program->entry;
}

static void runGroup(Machine *machine, int groupX, int groupY) {
    const Launch *launch = machine->launch;
    memset(machine->shared.start, 0xff, machine->shared.bytes);
    const Instruction *stop = NULL;
    for (bool isFirstPhase = true; isFirstPhase || stop->operation == BARRIER; isFirstPhase = false) {
        machine->phase++;
        stop = NULL;
        for (int index = launch->threads - 1; index >= 0; index--) {
            Thread *thread = &machine->threads[index];
            if (isFirstPhase)
                startThread(launch, thread, index, groupX, groupY);
            const Instruction *own = runThread(machine, thread);
            if (stop && own != stop && (own->operation == BARRIER || stop->operation == BARRIER))
                fail(machine, thread, own->operation == BARRIER ? own : stop, "a barrier that not all threads reach");
            stop = own;
        }
    }
}

static bool tryRunGroups(Machine *machine) {
    if (setjmp(machine->failure))
        return false;
    for (int groupY = machine->launch->groupsY - 1; groupY >= 0; groupY--) {
        for (int groupX = machine->launch->groupsX - 1; groupX >= 0; groupX--)
            runGroup(machine, groupX, groupY);
    }
    return true;
}

bool interpret(const Launch *launch, const Ranges *allocations, char *message) {
    const Program *program = launch->program;
    Thread threads[launch->threads];
    Machine machine = {
        .launch = launch, .allocations = allocations, .threads = threads, .message = message,
        .shared = {malloc(launch->sharedBytes + 1), launch->sharedBytes}, .histories = calloc(launch->sharedBytes + 1, sizeof(History)),
    };

    // Without barriers, each thread ends before the next starts, and all can use the same memory.
    size_t localBytes = (program->localBytes + 15) / 16 * 16, threadBytes = localBytes + (program->registers + 1) / 2 * 16;
    size_t stride = program->hasBarriers ? threadBytes : 0;
    char *memory = malloc(threadBytes + stride * (launch->threads - 1));
    for (int index = 0; index < launch->threads; index++) {
        char *own = memory + index * stride;
        threads[index] = (Thread){.local = {own, localBytes}, .registers = (uint64_t *)(own + localBytes)};
    }
    bool isValid = tryRunGroups(&machine);
    free(memory);
    free(machine.shared.start);
    free(machine.histories);
    return isValid;
}
