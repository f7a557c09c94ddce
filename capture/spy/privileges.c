#include "capture/spy/privileges.h"

#include <errno.h>
#include <linux/capability.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define DUMPABLE 1

/* The loader took LD_LIBRARY_PATH, TMPDIR and their like out, and the program is owed them. */
static void restore_environment(void)
{
    FILE *original = fopen("/proc/self/environ", "re");
    char *entry = NULL;
    size_t capacity = 0;

    while (original && getdelim(&entry, &capacity, '\0', original) > 0) {
        char *value = strchr(entry, '=');

        if (value) {
            *value = '\0';
            setenv(entry, value + 1, false);
        }
    }
    free(entry);
    if (original)
        fclose(original);
}

bool privileges_drop(struct error *error)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {0};

    if (prctl(PR_GET_DUMPABLE) == DUMPABLE && !getauxval(AT_SECURE))
        return true;
    if (getuid() != geteuid() || getgid() != getegid())
        return error_set(error, "the spy does not work from a set-uid or set-gid program file");
    if ((getuid() != 0 && syscall(SYS_capset, &header, none) != 0) ||
        prctl(PR_SET_DUMPABLE, DUMPABLE) != 0)
        return error_set(error, "the program file's capabilities cannot be given up: %s",
                         strerror(errno));
    restore_environment();
    return true;
}
