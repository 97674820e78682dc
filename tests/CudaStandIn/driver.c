// A stand-in for NVIDIA's libcuda.so.1, which poses as an H100 in exclusive mode. CONTRIBUTING.md tells how to run it by hand.
// Commands run as late as they may, when the host waits for them, so a host that forgets to wait sees stale data.
// Built with -DNO_GRAPHS, it lacks the functions for graphs, as drivers before CUDA 11.4 do.
#include "program.h"
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#define EXPORT __attribute__((visibility("default")))

typedef enum {
    SUCCESS = 0, INVALID_VALUE = 1, OUT_OF_MEMORY = 2, DEVICE_BUSY = 46, INVALID_CONTEXT = 201, INVALID_PTX = 218, LAUNCH_FAILED = 719,
} Status;

static const size_t MemoryBytes = (size_t)80 << 30;

// One device, with what has been asked of it. StandInCard.cs has the same layout.
typedef struct {
    // With idle launches, kernels do not run, no time passes, device memory is never touched, and every value downloaded is 1.0.
    int64_t hasIdleLaunches, isOpen;
    int64_t launches, graphLaunches, launchesInGraphs, events, waits, bytesUploaded, bytesDownloaded;
} Card;

typedef struct {
    double seconds;
} Event;

typedef struct {
    enum { RUN, UPLOAD, DOWNLOAD, COPY, FILL, RECORD } kind;
    union {
        Launch launch;
        struct {
            char *target;
            const char *source;
            size_t bytes;
            int filling;
        };
        Event *event;
    };
} Command;

typedef LIST(Command) Commands;

// All streams of a context share one queue.
typedef struct {
    Card *card;
    Ranges allocations, pinned;
    Commands queue, *capture;
    bool isDestroyed;

    // After a kernel's fault every call fails, as on a GPU.
    char fault[MESSAGE_BYTES];
} Context;

static __thread Context *current;
static __thread char lastError[MESSAGE_BYTES];

static Card onlyCard;
static bool cardsAreOffered;
static __thread Card *offeredCard;

// For tests that share a process. From the first call on, a thread sees only the card that it has offered here, if any.
EXPORT void standInOffer(Card *card) {
    cardsAreOffered = true;
    offeredCard = card;
}

static Card *visibleCard(void) { return cardsAreOffered ? offeredCard : &onlyCard; }

static Status refuse(Status status, const char *cause) {
    snprintf(lastError, sizeof lastError, "%s", cause);
    return status;
}

static Status health(void) {
    return !current || current->isDestroyed ? refuse(INVALID_CONTEXT, "the thread has no context")
        : current->fault[0] ? refuse(LAUNCH_FAILED, current->fault) : SUCCESS;
}

#define NEED_CONTEXT() if (health()) return health()
#define NEED(condition, cause) if (!(condition)) return refuse(INVALID_VALUE, cause)

// Null unless STAND_IN_FOLDER is set.
static FILE *createFile(const char *name) {
    const char *folder = getenv("STAND_IN_FOLDER");
    char path[4096];
    return folder && snprintf(path, sizeof path, "%s/%s", folder, name) > 0 ? fopen(path, "w") : NULL;
}

// The queue

static void execute(const Command *command) {
    if (command->kind == RECORD) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        if (command->event && !current->card->hasIdleLaunches)
            command->event->seconds = now.tv_sec + 1e-9 * now.tv_nsec;
    } else if (current->card->hasIdleLaunches) {
        for (size_t at = 0; command->kind == DOWNLOAD && at < command->bytes / sizeof(double); at++)
            ((double *)command->target)[at] = 1;
    } else if (command->kind == RUN) {
        interpret(&command->launch, &current->allocations, current->fault);
    } else if (command->kind == FILL) {
        memset(command->target, command->filling, command->bytes);
    } else {
        memcpy(command->target, command->source, command->bytes);
    }
}

// Runs the oldest commands. It counts as a wait if any of them is more than an event.
static Status await(int count) {
    NEED(!current->capture, "a wait during a capture");
    Commands *queue = &current->queue;
    bool waits = false;
    for (int at = 0; at < count && !current->fault[0]; at++) {
        waits |= queue->items[at].kind != RECORD;
        execute(&queue->items[at]);
    }
    current->card->waits += waits;
    const char *failingWait = getenv("STAND_IN_FAILING_WAIT");
    if (failingWait && current->card->waits == atoi(failingWait))
        strcpy(current->fault, "the stand-in was told to fail");
    queue->count -= count;
    if (count > 0)
        memmove(queue->items, queue->items + count, queue->count * sizeof(Command));
    return health();
}

static Status awaitAll(void) {
    NEED_CONTEXT();
    return await(current->queue.count);
}

static Status enqueue(Command command) {
    NEED(!current->capture || command.kind == RUN, "only launches can be captured");
    Commands *commands = current->capture ? current->capture : &current->queue;
    APPEND(*commands) = command;
    return SUCCESS;
}

// The device and its context

EXPORT Status cuInit(int flags) {
    onlyCard.hasIdleLaunches = getenv("STAND_IN_IDLE") != NULL;
    const char *error = getenv("STAND_IN_START_ERROR");
    return error ? refuse(atoi(error), "the stand-in was told not to start") : SUCCESS;
}

EXPORT Status cuGetErrorString(Status status, const char **text) { return *text = lastError, SUCCESS; }
EXPORT Status cuDriverGetVersion(int *version) { return *version = 13000, SUCCESS; }
EXPORT Status cuDeviceGetCount(int *count) { return *count = visibleCard() != NULL, SUCCESS; }
EXPORT Status cuDeviceGet(int *device, int number) { return *device = number, SUCCESS; }
EXPORT Status cuDeviceGetName(char *name, int room, int device) { return snprintf(name, room, "Stand-in H100"), SUCCESS; }
EXPORT Status cuDeviceTotalMem_v2(size_t *bytes, int device) { return *bytes = MemoryBytes, SUCCESS; }

EXPORT Status cuDeviceGetAttribute(int *value, int attribute, int device) {
    enum {
        GROUP_THREADS = 1, GROUP_WIDTH, GROUP_HEIGHT, GROUP_DEPTH, GRID_WIDTH, GRID_HEIGHT, GRID_DEPTH, GROUP_SHARED_BYTES, CONSTANT_BYTES,
        WARP_THREADS, MULTIPROCESSORS = 16, MULTIPROCESSOR_THREADS = 39, MAJOR_VERSION = 75, MINOR_VERSION,
    };
    switch (attribute) {
    case GROUP_THREADS: case GROUP_WIDTH: case GROUP_HEIGHT: *value = 1024; break;
    case GROUP_DEPTH: *value = 64; break;
    case GRID_WIDTH: *value = INT32_MAX; break;
    case GRID_HEIGHT: case GRID_DEPTH: *value = UINT16_MAX; break;
    case GROUP_SHARED_BYTES: *value = MOST_SHARED_BYTES; break;
    case CONSTANT_BYTES: *value = 64 << 10; break;
    case WARP_THREADS: *value = 32; break;
    case MULTIPROCESSORS: *value = 132; break;
    case MULTIPROCESSOR_THREADS: *value = 2048; break;
    case MAJOR_VERSION: *value = 9; break;
    case MINOR_VERSION: *value = 0; break;
    default: *value = 1;
    }
    return SUCCESS;
}

EXPORT Status cuCtxCreate_v2(Context **context, int flags, int device) {
    Card *card = visibleCard();
    if (!card || card->isOpen)
        return refuse(DEVICE_BUSY, "the device is in exclusive mode, and has a context already");
    card->isOpen = true;
    *context = current = calloc(1, sizeof(Context));
    current->card = card;
    return SUCCESS;
}

// The context's memory is kept, so that a later use is caught.
EXPORT Status cuCtxDestroy_v2(Context *context) {
    Card *card = context->card;
    context->isDestroyed = true;
    card->isOpen = false;
    FILE *file = createFile("counts.json");
    if (file) {
        fprintf(file, "{\"launches\": %ld, \"graph_launches\": %ld, \"launches_in_graphs\": %ld, \"events\": %ld, \"waits\": %ld, "
                "\"bytes_uploaded\": %ld, \"bytes_downloaded\": %ld}\n", card->launches, card->graphLaunches, card->launchesInGraphs,
                card->events, card->waits, card->bytesUploaded, card->bytesDownloaded);
        fclose(file);
    }
    return SUCCESS;
}

EXPORT Status cuCtxSetCurrent(Context *context) {
    if (context && context->isDestroyed)
        return refuse(INVALID_CONTEXT, "the context has been destroyed");
    current = context;
    return SUCCESS;
}

EXPORT Status cuCtxGetCacheConfig(int *setting) { return *setting = 0, health(); }
EXPORT Status cuCtxGetSharedMemConfig(int *setting) { return *setting = 1, health(); }
EXPORT Status cuCtxSynchronize(void) { return awaitAll(); }
EXPORT Status cuStreamCreate(void **stream, int flags) { return *stream = current, health(); }
EXPORT Status cuStreamDestroy_v2(void *stream) { return health(); }
EXPORT Status cuStreamSynchronize(void *stream) { return awaitAll(); }

// Memory

static size_t freeBytes(void) {
    size_t bytes = MemoryBytes;
    for (int at = 0; at < current->allocations.count; at++)
        bytes -= current->allocations.items[at].bytes;
    return bytes;
}

// Returns the size of the range, or 0 if none starts there.
static size_t removeRange(Ranges *ranges, const char *start) {
    for (int at = 0; at < ranges->count; at++) {
        Range range = ranges->items[at];
        if (range.start == start) {
            ranges->items[at] = ranges->items[--ranges->count];
            return range.bytes;
        }
    }
    return 0;
}

EXPORT Status cuMemGetInfo_v2(size_t *available, size_t *total) {
    NEED_CONTEXT();
    *available = freeBytes();
    *total = MemoryBytes;
    return SUCCESS;
}

EXPORT Status cuMemAlloc_v2(char **start, size_t bytes) {
    NEED_CONTEXT();
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    *start = bytes > freeBytes() ? MAP_FAILED : mmap(NULL, bytes, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (*start == MAP_FAILED)
        return *start = NULL, refuse(OUT_OF_MEMORY, "out of memory");
    if (!current->card->hasIdleLaunches)
        memset(*start, 0xff, bytes);
    APPEND(current->allocations) = (Range){*start, bytes};
    return SUCCESS;
}

EXPORT Status cuMemFree_v2(char *start) {
    if (!start || awaitAll())
        return health();
    size_t bytes = removeRange(&current->allocations, start);
    NEED(bytes, "freeing memory that is not allocated");
    munmap(start, bytes);
    return SUCCESS;
}

EXPORT Status cuMemHostRegister_v2(char *start, size_t bytes, int flags) {
    NEED_CONTEXT();
    for (int at = 0; at < current->pinned.count; at++) {
        Range other = current->pinned.items[at];
        NEED(start >= other.start + other.bytes || other.start >= start + bytes, "pinning memory twice");
    }
    APPEND(current->pinned) = (Range){start, bytes};
    return SUCCESS;
}

EXPORT Status cuMemHostUnregister(char *start) {
    if (awaitAll())
        return health();
    NEED(removeRange(&current->pinned, start), "unpinning memory that is not pinned");
    return SUCCESS;
}

EXPORT Status cuMemcpyAsync(char *target, const char *source, size_t bytes, void *stream) {
    NEED_CONTEXT();
    bool toDevice = anyHolds(&current->allocations, target, bytes), fromDevice = anyHolds(&current->allocations, source, bytes);
    NEED((toDevice || anyHolds(&current->pinned, target, bytes)) && (fromDevice || anyHolds(&current->pinned, source, bytes)),
         "a copy of memory that is neither on the device nor pinned");
    current->card->bytesUploaded += fromDevice ? 0 : bytes;
    current->card->bytesDownloaded += toDevice ? 0 : bytes;
    return enqueue((Command){!fromDevice ? UPLOAD : !toDevice ? DOWNLOAD : COPY, .target = target, .source = source, .bytes = bytes});
}

EXPORT Status cuMemsetD8Async(char *target, unsigned char filling, size_t bytes, void *stream) {
    NEED_CONTEXT();
    NEED(anyHolds(&current->allocations, target, bytes), "filling memory that is not on the device");
    return enqueue((Command){FILL, .target = target, .bytes = bytes, .filling = filling});
}

// Kernels. A module holds one, and serves as its handle too.

EXPORT Status cuModuleLoadDataEx(Program **module, const char *text, int optionCount, const int *options, void **values) {
    enum { ERROR_LOG = 5 };
    static _Atomic int modules;
    NEED_CONTEXT();
    char name[32], log[MESSAGE_BYTES];
    sprintf(name, "%d.ptx", ++modules);
    FILE *file = createFile(name);
    if (file) {
        fputs(text, file);
        fclose(file);
    }
    *module = malloc(sizeof(Program));
    if (parse(text, *module, log))
        return SUCCESS;
    for (int at = 0; at < optionCount; at++) {
        if (options[at] == ERROR_LOG)
            strcpy(values[at], log);
    }
    return refuse(INVALID_PTX, "a PTX JIT compilation failed");
}

EXPORT Status cuModuleGetFunction(Program **function, Program *module, const char *name) { return *function = module, health(); }

EXPORT Status cuModuleUnload(Program *module) {
    if (awaitAll())
        return health();
    free(module->code.items);
    free(module->labels.items);
    free(module);
    return SUCCESS;
}

// ILGPU passes the arguments as one block, in this form.
typedef struct {
    intptr_t startTag;
    const char *start;
    intptr_t bytesTag;
    const size_t *bytes;
} PackedArguments;

EXPORT Status cuLaunchKernel(const Program *program, int groupsX, int groupsY, int groupsZ, int threadsX, int threadsY, int threadsZ,
                             int sharedBytes, void *stream, void **separateArguments, const PackedArguments *arguments) {
    NEED_CONTEXT();
    NEED(groupsX >= 1 && groupsY >= 1 && groupsY <= UINT16_MAX && groupsZ == 1, "a launch with an invalid number of groups");
    NEED(threadsX >= 1 && threadsX <= program->mostThreads && threadsY == 1 && threadsZ == 1, "a launch with an invalid size of group");
    NEED(sharedBytes >= 0 && sharedBytes <= MOST_SHARED_BYTES, "a launch with too much shared memory");
    NEED(arguments && *arguments->bytes == program->argumentBytes && program->argumentBytes <= MOST_ARGUMENT_BYTES,
         "a launch with the wrong arguments");
    Command command = {RUN, .launch = {program, groupsX, groupsY, threadsX, sharedBytes}};
    memcpy(command.launch.arguments, arguments->start, program->argumentBytes);
    current->card->launches += !current->capture;
    return enqueue(command);
}

// Events

// The number of commands up to the event's latest recording, or 0 if that has passed.
static int commandsUpTo(const Event *event) {
    int count = current->queue.count;
    while (count > 0 && !(current->queue.items[count - 1].kind == RECORD && current->queue.items[count - 1].event == event))
        count--;
    return count;
}

EXPORT Status cuEventCreate(Event **event, int flags) { return *event = calloc(1, sizeof(Event)), health(); }

EXPORT Status cuEventDestroy_v2(Event *event) {
    NEED_CONTEXT();
    for (int count; (count = commandsUpTo(event));)
        current->queue.items[count - 1].event = NULL;
    free(event);
    return SUCCESS;
}

EXPORT Status cuEventRecord(Event *event, void *stream) {
    NEED_CONTEXT();
    current->card->events++;
    return enqueue((Command){RECORD, .event = event});
}

EXPORT Status cuEventSynchronize(Event *event) {
    NEED_CONTEXT();
    return await(commandsUpTo(event));
}

// Nothing runs in the background, so to ask is to wait.
EXPORT Status cuEventQuery(Event *event) { return cuEventSynchronize(event); }

EXPORT Status cuEventElapsedTime(float *milliseconds, const Event *start, const Event *end) {
    NEED_CONTEXT();
    NEED(!commandsUpTo(start) && !commandsUpTo(end), "the time of an event that has not passed");
    *milliseconds = 1e3 * (end->seconds - start->seconds);
    return SUCCESS;
}

// Graphs, which are lists of launches

#ifndef NO_GRAPHS
EXPORT Status cuStreamBeginCapture_v2(void *stream, int mode) {
    NEED_CONTEXT();
    NEED(stream && !current->capture, "a capture of the default stream, or inside another");
    current->capture = calloc(1, sizeof(Commands));
    return SUCCESS;
}

EXPORT Status cuStreamEndCapture(void *stream, Commands **graph) {
    NEED_CONTEXT();
    NEED(current->capture, "the end of a capture that has not begun");
    *graph = current->capture;
    current->capture = NULL;
    return SUCCESS;
}

EXPORT Status cuGraphInstantiateWithFlags(Commands **executable, const Commands *graph, uint64_t flags) {
    NEED_CONTEXT();
    *executable = calloc(1, sizeof(Commands));
    for (int at = 0; at < graph->count; at++)
        APPEND(**executable) = graph->items[at];
    return SUCCESS;
}

EXPORT Status cuGraphLaunch(const Commands *executable, void *stream) {
    NEED_CONTEXT();
    NEED(!current->capture, "the launch of a graph during a capture");
    current->card->graphLaunches++;
    current->card->launchesInGraphs += executable->count;
    for (int at = 0; at < executable->count; at++)
        enqueue(executable->items[at]);
    return SUCCESS;
}

EXPORT Status cuGraphDestroy(Commands *graph) {
    free(graph->items);
    free(graph);
    return SUCCESS;
}

EXPORT Status cuGraphExecDestroy(Commands *executable) { return cuGraphDestroy(executable); }
#endif
