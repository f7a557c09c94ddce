#include "capture/spy/spy.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>
#include <winscard.h>

#include "capture/spy/privileges.h"
#include "capture/spy/ring_reader.h"

#define POLL_MILLISECONDS 10
#define LIBRARY_NAME "libpcsclite.so.1"
#define JAVA_OPTIONS "JAVA_TOOL_OPTIONS"

struct spy {
    struct source *source;
    struct ring_reader *ring;
    struct pcsc_tracker tracker;
    pid_t child; /* zero before it starts and after it ends */
    int status;
    bool waits_for_all;
    bool has_ended;
};

/* Reaps the program, and the orphans that come to us. Returns whether any process is left. */
static bool reap(struct spy *spy)
{
    int status = 0;
    pid_t ended = 0;

    while ((ended = waitpid(-1, &status, WNOHANG)) > 0) {
        if (ended == spy->child) {
            spy->status = status;
            spy->child = 0;
        }
    }
    return ended == 0;
}

/* What is left may be a daemon, such as scdaemon, so it is waited for only on request. */
static bool is_running(struct spy *spy)
{
    bool has_others = reap(spy);

    if (spy->child || (has_others && spy->waits_for_all))
        return true;
    if (has_others)
        source_notice(spy->source,
                      "a process that the program started is still running, and is "
                      "not recorded from here on; --wait records until all have ended");
    return false;
}

static enum source_status read_calls(void *self)
{
    struct spy *spy = self;
    struct pcsc_call call;

    if (ring_reader_next(spy->ring, spy->has_ended, &call)) {
        pcsc_take(&spy->tracker, &call);
        return SOURCE_MORE;
    }

    uint64_t lost = ring_reader_take_losses(spy->ring);

    if (lost)
        source_emit_gap(spy->source, lost, "PC/SC call", "the recorder could not take them");
    if (spy->has_ended)
        return SOURCE_END;
    spy->has_ended = !is_running(spy);
    return spy->has_ended ? SOURCE_MORE : SOURCE_WAIT;
}

/* What the terminal sends has reached the program too. Once that has ended, it ends the wait. */
static void take_signal(void *self, int signal, bool from_terminal)
{
    struct spy *spy = self;

    if (!spy->child)
        spy->waits_for_all = false;
    else if (!from_terminal)
        kill(spy->child, signal);
}

static void close_spy(void *self)
{
    struct spy *spy = self;

    ring_reader_free(spy->ring);
    free(spy);
}

static const struct source_methods METHODS = {read_calls, close_spy, .take_signal = take_signal};

/* Beside the program in the build tree, or in the lib/ beside its bin/. */
static bool find_our_library(struct text *folder, struct error *error)
{
    static const char *const PLACES[] = {"/lib/apduscope", "/../lib/apduscope"};
    char program[PATH_MAX] = "";

    if (!realpath("/proc/self/exe", program))
        return error_set(error, "/proc/self/exe: %s; the spy needs /proc", strerror(errno));
    *strrchr(program, '/') = '\0';
    for (size_t i = 0; i < COUNT(PLACES); i++) {
        text_cut(folder, 0);
        text_format(folder, "%s%s/" LIBRARY_NAME, program, PLACES[i]);

        bool is_there = access(text_string(folder), R_OK) == 0;

        text_cut(folder, folder->size - strlen("/" LIBRARY_NAME));
        if (is_there)
            return !strpbrk(text_string(folder), ":;") ||
                   error_set(error, "%s: a library path cannot hold : or ;", text_string(folder));
    }
    return error_set(error, "the spy library is missing from %s; run 'make install'",
                     text_string(folder));
}

/* OpenJDK opens the library by a full path, unless this property gives another. */
static void tell_java(const char *folder, struct arena *arena)
{
    const char *old_options = getenv(JAVA_OPTIONS);
    const char *quote = strchr(folder, '\'') ? "\"" : "'";
    struct text options = {.arena = arena};

    text_add(&options, old_options ? old_options : "");
    text_separate(&options, " ");
    text_format(&options, "-Dsun.security.smartcardio.library=%s%s/" LIBRARY_NAME "%s", quote,
                folder, quote);
    setenv(JAVA_OPTIONS, text_string(&options), 1);
}

/* The real library is the one that we are linked with; under another spy, it is named already. */
static bool prepare_environment(const struct spy *spy, struct error *error)
{
    struct text path = {.arena = &spy->source->arena};
    const char *old_path = getenv("LD_LIBRARY_PATH");
    Dl_info real;

    if (!find_our_library(&path, error))
        return false;
    if (!dladdr((void *)SCardTransmit, &real))
        return error_set(error, "the real " LIBRARY_NAME " cannot be found");
    tell_java(text_string(&path), path.arena);
    if (old_path && *old_path)
        text_format(&path, ":%s", old_path);
    setenv("LD_LIBRARY_PATH", text_string(&path), 1);
    setenv(SPY_LIBRARY_VARIABLE, real.dli_fname, 0);
    setenv(SPY_RING_VARIABLE, ring_reader_address(spy->ring), 1);
    return true;
}

struct source *spy_open(bool waits_for_all, struct error *error)
{
    if (!privileges_drop(error))
        return NULL;

    struct source *source = source_new("spy", -1);
    struct spy *spy = memory_new(sizeof *spy);

    spy->source = spy->tracker.source = source;
    spy->waits_for_all = waits_for_all;
    spy->ring = ring_reader_new(error);
    source->interval = POLL_MILLISECONDS;
    source->methods = &METHODS;
    source->self = spy;
    if (spy->ring && prepare_environment(spy, error))
        return source;
    source_close(source);
    return NULL;
}

int spy_run(struct source *spy, char *const *arguments, const sigset_t *mask, int output)
{
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;

    /* If it were ignored, the program's status would be thrown away. */
    signal(SIGCHLD, SIG_DFL);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    posix_spawn_file_actions_init(&files);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, mask);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    if (output >= 0) {
        posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
        posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
        posix_spawn_file_actions_adddup2(&files, output, STDERR_FILENO);
    }

    int status = posix_spawnp(&((struct spy *)spy->self)->child, arguments[0], &files, &attributes,
                              arguments, environ);

    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    return status;
}

int spy_status(const struct source *spy)
{
    return ((const struct spy *)spy->self)->status;
}
