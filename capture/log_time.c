#include "capture/log_time.h"

#include <ctype.h>
#include <stdlib.h>
#include <time.h>

#define SECONDS_PER_DAY ((int64_t)24 * 3600)
#define DAY (NANOSECONDS_PER_SECOND * SECONDS_PER_DAY)

/* How far into a line a timestamp may start. */
#define REACH 48

/* In a pattern, 9 is any digit, and - is any of the signs that part a date. */
static bool fits(const char *at, const char *pattern)
{
    for (; *pattern; at++, pattern++)
        if (*pattern == '9'   ? !isdigit((unsigned char)*at)
            : *pattern == '-' ? !*at || !strchr("-/.", *at)
                              : *at != *pattern)
            return false;
    return true;
}

static int number_at(const char *at)
{
    return (int)strtol(at, NULL, 10);
}

/* Bytes may be parted by colons too, so it must stand alone. */
static bool is_clock(const char *line, const char *at)
{
    return fits(at, "99:99:99") && number_at(at) < 24 && at[3] < '6' && at[6] <= '6' &&
           (at == line || (at[-1] != ':' && !isdigit((unsigned char)at[-1]))) &&
           !isxdigit((unsigned char)at[8]) && !(at[8] == ':' && isxdigit((unsigned char)at[9]));
}

static int64_t take_fraction(char **at)
{
    int64_t nanoseconds = 0;

    if (!**at || !strchr(".,", **at) || !isdigit((unsigned char)(*at)[1]))
        return 0;
    ++*at;
    for (int64_t unit = NANOSECONDS_PER_SECOND / 10; isdigit((unsigned char)**at); unit /= 10)
        nanoseconds += unit * (*(*at)++ - '0');
    return nanoseconds;
}

/* Moves `start` back over a date. Returns its midnight in seconds, or -1 if that is not certain. */
static int64_t take_date(const char *line, char **start)
{
    static const char *const PATTERNS[] = {"9999-99-99", "99-99-9999", "99-99-99", "99-99"};

    for (size_t i = 0; i < COUNT(PATTERNS); i++) {
        size_t size = strlen(PATTERNS[i]) + 1;

        if ((size_t)(*start - line) < size || !fits(*start - size, PATTERNS[i]))
            continue;
        *start -= size;

        int year = number_at(*start);

        if (i > 0 || year < 1970 || year > 2200)
            return -1;
        return timegm(&(struct tm){.tm_year = year - 1900,
                                   .tm_mon = number_at(*start + 5) - 1,
                                   .tm_mday = number_at(*start + 8)});
    }
    return -1;
}

static void take_clock(struct log *log, const char *line, char *start)
{
    char *end = start + strlen("99:99:99");
    int64_t seconds = (number_at(start) * 60 + number_at(start + 3)) * 60 + number_at(start + 6);
    int64_t time = seconds * NANOSECONDS_PER_SECOND + take_fraction(&end);
    int64_t midnight = take_date(line, &start);

    if (midnight >= 0)
        time += midnight * NANOSECONDS_PER_SECOND;
    else if (log->time != TIME_UNKNOWN && log->time < INT64_MAX / 2)
        time += (log->time - time + DAY / 2) / DAY * DAY;
    log->time = time;
    memset(start, ' ', (size_t)(end - start));
}

/* Seconds with a fraction, as the first thing in the line: "[  12.345678]". */
static void take_seconds(struct log *log, char *line)
{
    char *start = line + strspn(line, "[( +");
    size_t digits = strspn(start, "0123456789");
    char *end = start + digits;

    if (!digits || digits > 10 || !fits(end, "-999") || *end != '.')
        return;

    int64_t seconds = strtoll(start, NULL, 10);
    int64_t fraction = take_fraction(&end);

    if (seconds < INT64_MAX / 2 / NANOSECONDS_PER_SECOND && (start == line || start[-1] != '+'))
        log->time = seconds * NANOSECONDS_PER_SECOND + fraction;
    memset(start, ' ', (size_t)(end - start));
}

void log_take_time(struct log *log, char *line)
{
    for (char *at = line; *at && at < line + REACH; at++) {
        if (is_clock(line, at)) {
            take_clock(log, line, at);
            return;
        }
    }
    take_seconds(log, line);
}
