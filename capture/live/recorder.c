#include "capture/live/recorder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/writer.h"

struct recorder {
    const char *path;
    struct text temporary; /* its name until the capture starts; empty for a pipe */
    int descriptor;
    off_t whole_size;
    struct writer writer; /* its stream collects into `blocks` */
    struct text blocks;
};

static ssize_t collect(void *self, const char *bytes, size_t size)
{
    text_add_n(&((struct recorder *)self)->blocks, bytes, size);
    return (ssize_t)size;
}

static bool write_blocks(struct recorder *recorder, struct error *error)
{
    fflush(recorder->writer.stream);
    for (size_t done = 0; done < recorder->blocks.size;) {
        ssize_t size =
            write(recorder->descriptor, recorder->blocks.data + done, recorder->blocks.size - done);
        int cause = errno;

        if (size < 0 && cause != EINTR) {
            bool is_cut = recorder->whole_size > 0 &&
                          ftruncate(recorder->descriptor, recorder->whole_size) == 0;

            error_set(error, "%s: %s%s", recorder->path, strerror(cause),
                      is_cut ? "; the recording ends here, and holds everything before" : "");
            errno = cause;
            return false;
        }
        done += size < 0 ? 0 : (size_t)size;
    }
    recorder->whole_size = lseek(recorder->descriptor, 0, SEEK_CUR);
    text_cut(&recorder->blocks, 0);
    return true;
}

static int create(struct recorder *recorder, bool force)
{
    const char *path = recorder->path;
    struct stat status;

    if (strcmp(path, "-") == 0)
        return fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3);
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return open(path, O_WRONLY | O_CLOEXEC);
    if (!force && lstat(path, &status) == 0) {
        errno = EEXIST;
        return -1;
    }
    text_format(&recorder->temporary, "%s.XXXXXX", path);
    return mkostemp(recorder->temporary.data, O_CLOEXEC);
}

struct recorder *recorder_open(const char *path, bool force, struct error *error)
{
    struct recorder *recorder = memory_new(sizeof *recorder);

    recorder->path = path;
    recorder->descriptor = create(recorder, force);
    if (recorder->descriptor < 0) {
        error_set(error, "%s: %s%s", path, strerror(errno),
                  errno == EEXIST && !force ? "; --force replaces it" : "");
        text_free(&recorder->temporary);
        free(recorder);
        return NULL;
    }

    FILE *stream = fopencookie(recorder, "w", (cookie_io_functions_t){.write = collect});

    if (stream)
        recorder->writer = writer_begin((struct writer){&PCAPNG_WRITER, .stream = stream});
    if (stream ? write_blocks(recorder, error) : error_set(error, "out of memory"))
        return recorder;
    recorder_close(recorder);
    return NULL;
}

bool recorder_start(struct recorder *recorder, struct error *error)
{
    if (recorder->temporary.size && rename(recorder->temporary.data, recorder->path) != 0)
        return error_set(error, "%s: %s; nothing is recorded", recorder->path, strerror(errno));
    text_cut(&recorder->temporary, 0);
    return true;
}

bool recorder_add(struct recorder *recorder, const struct frame *frame, bool *reader_left,
                  struct error *error)
{
    writer_add(&recorder->writer, frame, NULL);

    bool written = write_blocks(recorder, error);

    *reader_left = !written && errno == EPIPE;
    return written;
}

void recorder_close(struct recorder *recorder)
{
    if (!recorder)
        return;
    if (recorder->writer.stream) {
        writer_end(&recorder->writer);
        fclose(recorder->writer.stream);
    }
    close(recorder->descriptor);
    if (recorder->temporary.size)
        unlink(recorder->temporary.data);
    text_free(&recorder->temporary);
    text_free(&recorder->blocks);
    free(recorder);
}
