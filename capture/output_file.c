#include "capture/output_file.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_open_as(const struct stat *file, int descriptor)
{
    struct stat other;

    return S_ISREG(file->st_mode) && fstat(descriptor, &other) == 0 &&
           file->st_dev == other.st_dev && file->st_ino == other.st_ino;
}

static FILE *open_temporary(struct output_file *file)
{
    text_format(&file->temporary, "%s.XXXXXX", file->path);

    int descriptor = mkstemp(file->temporary.data);

    return descriptor < 0 ? NULL : fdopen(descriptor, "wb");
}

bool output_file_open(struct output_file *file, const char *path, int input, struct error *error)
{
    bool is_standard = strcmp(path, "-") == 0;
    struct stat status;
    bool exists = (is_standard ? fstat(STDOUT_FILENO, &status) : stat(path, &status)) == 0;

    *file = (struct output_file){.path = is_standard ? "standard output" : path};
    if (exists && is_open_as(&status, input))
        return error_set(error, "%s: this is the input; write to another file", file->path);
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
    text_free(&file->temporary);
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
    text_free(&file->temporary);
    return written;
}
