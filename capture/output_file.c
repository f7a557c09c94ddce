#include "capture/output_file.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static const int ENDING_SIGNALS[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGUSR1,
                                     SIGUSR2, SIGPIPE, SIGXCPU, SIGXFSZ};

/* A handler can reach nothing but this. One file is written at a time. */
static struct {
    const char *_Atomic path;
    struct sigaction before[NSIG];
} unfinished;

static bool status_of(const char *path, int standard, struct stat *status)
{
    return (strcmp(path, "-") == 0 ? fstat(standard, status) : stat(path, status)) == 0;
}

bool output_file_spares(const char *path, const char *input, struct error *error)
{
    struct stat written;
    struct stat read;

    if (!status_of(path, STDOUT_FILENO, &written) || !status_of(input, STDIN_FILENO, &read) ||
        !S_ISREG(written.st_mode) || written.st_dev != read.st_dev || written.st_ino != read.st_ino)
        return true;
    return error_set(error, "%s: this is the input %s; write to another file",
                     strcmp(path, "-") == 0 ? "standard output" : path, input);
}

static void remove_and_pass_on(int number)
{
    const char *path = unfinished.path;

    if (path)
        unlink(path);
    sigaction(number, &unfinished.before[number], NULL);
    raise(number);
}

static void watch_signals(const char *path)
{
    unfinished.path = path;
    for (const int *it = ENDING_SIGNALS; it < ENDING_SIGNALS + COUNT(ENDING_SIGNALS); it++) {
        struct sigaction *before = &unfinished.before[*it];

        if (!path)
            sigaction(*it, before, NULL);
        else if (sigaction(*it, NULL, before) == 0 && before->sa_handler != SIG_IGN)
            sigaction(*it, &(struct sigaction){.sa_handler = remove_and_pass_on}, NULL);
    }
}

static FILE *open_temporary(struct output_file *file)
{
    text_format(&file->temporary, "%s.XXXXXX", file->path);
    watch_signals(file->temporary.data);

    int descriptor = mkstemp(file->temporary.data);

    return descriptor < 0 ? NULL : fdopen(descriptor, "wb");
}

static void forget_temporary(struct output_file *file)
{
    if (file->temporary.data)
        watch_signals(NULL);
    text_free(&file->temporary);
}

bool output_file_open(struct output_file *file, const char *path, struct error *error)
{
    bool is_standard = strcmp(path, "-") == 0;
    struct stat status;
    bool exists = status_of(path, STDOUT_FILENO, &status);

    *file = (struct output_file){.path = is_standard ? "standard output" : path};
    if (is_standard && isatty(STDOUT_FILENO))
        return error_set(error, "standard output is a terminal; redirect it, or name a file");
    if (is_standard)
        file->stream = fdopen(dup(STDOUT_FILENO), "wb");
    else
        file->stream =
            exists && !S_ISREG(status.st_mode) ? fopen(path, "wb") : open_temporary(file);
    if (file->stream)
        return true;
    error_set(error, "%s: %s", file->path, strerror(errno));
    forget_temporary(file);
    return false;
}

bool output_file_close(struct output_file *file, struct error *error)
{
    const char *temporary = file->temporary.data;
    bool written = !ferror(file->stream) && !file->has_failed;

    written = fclose(file->stream) == 0 && written;
    written = written && (!temporary || rename(temporary, file->path) == 0);
    if (!written)
        error_set(error, "%s: %s", file->path, strerror(errno));
    if (!written && temporary)
        unlink(temporary);
    forget_temporary(file);
    return written;
}
