#include "capture/packet.h"

int64_t packet_time(int64_t seconds, int64_t nanoseconds)
{
    int64_t time;

    if (seconds < 0 || nanoseconds < 0 ||
        __builtin_mul_overflow(seconds, NANOSECONDS_PER_SECOND, &time) ||
        __builtin_add_overflow(time, nanoseconds, &time))
        return TIME_UNKNOWN;
    return time;
}
