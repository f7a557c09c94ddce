#include "capture/file.h"

#include <inttypes.h>

void file_report_end(struct source *source, struct input *input, const char *place)
{
    const char *fault = input_fault(input);

    if (fault || input_bytes(input).size)
        source_stop(source, "%s %s (byte %" PRIu64 "); everything before that was read",
                    fault ? fault : "the file is cut off", place, input_offset(input));
}
