#include "cli/progress.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define CALLS_A_LOOK 256
#define FIRST_MILLISECONDS 500
#define LATER_MILLISECONDS 100

/* A file may be read by another thread than the one that warns. */
static _Atomic bool is_shown;

static bool is_due(void)
{
    static unsigned calls;
    static int64_t next;

    if (calls++ % CALLS_A_LOOK)
        return false;

    int64_t now = time_steady_milliseconds();

    if (!next)
        next = isatty(STDERR_FILENO) ? now + FIRST_MILLISECONDS : INT64_MAX;
    if (now < next)
        return false;
    next = now + LATER_MILLISECONDS;
    is_shown = true;
    return true;
}

static void show_share(const char *doing, uint64_t done, uint64_t total)
{
    fprintf(stderr, "\rapduscope: %s, %" PRIu64 "%%\033[K", doing, done * 100 / total);
}

void progress_show(const char *doing, uint64_t done, uint64_t total)
{
    if (is_due())
        show_share(doing, done, total);
}

void progress_clear(void)
{
    if (is_shown)
        fputs("\r\033[K", stderr);
    is_shown = false;
}

static void note_read(const struct source *source, enum source_status status)
{
    struct stat file;

    if (status == SOURCE_END)
        progress_clear();
    else if (!is_due())
        return;
    else if (fstat(source->descriptor, &file) == 0 && S_ISREG(file.st_mode) && file.st_size)
        show_share("reading", (uint64_t)lseek(source->descriptor, 0, SEEK_CUR),
                   (uint64_t)file.st_size);
    else
        fprintf(stderr, "\rapduscope: reading, %" PRIu64 " frames\033[K", source->frame_count);
}

struct source *progress_watch(struct source *source)
{
    if (source && isatty(STDERR_FILENO))
        source->after_read = note_read;
    return source;
}
