#include "src/base/clock.h"

#include "src/system/process.h"

#include <ctype.h>
#include <time.h>

static int64_t read_ms(clockid_t which)
{
    struct timespec now;
    clock_gettime(which, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static int64_t wall(const struct clock *clock)
{
    (void)clock;
    return read_ms(CLOCK_REALTIME);
}

static int64_t steady(const struct clock *clock)
{
    (void)clock;
    return read_ms(system_steady_clock());
}

const struct clock system_clock = {wall, steady};

#define YEAR_10000_MS 253402300800000LL

void clock_add_time(struct buffer *out, const char *format, int64_t ts)
{
    const bool is_sane = ts >= 0 && ts < YEAR_10000_MS;
    const time_t seconds = is_sane ? ts / 1000 : 0;
    struct tm parts;
    char text[64];
    const size_t length =
        localtime_r(&seconds, &parts) ? strftime(text, sizeof text, format, &parts) : 0;
    for (size_t i = 0; i < length && !is_sane; i++)
        if (isalnum((uint8_t)text[i]))
            text[i] = '?';
    buffer_add(out, text, length);
}

int64_t clock_next_midnight(int64_t ts)
{
    const time_t seconds = ts / 1000;
    struct tm day;
    if (ts < 0 || ts >= YEAR_10000_MS || !localtime_r(&seconds, &day))
        return NEVER;
    const time_t midnight = mktime(&(struct tm){
        .tm_year = day.tm_year, .tm_mon = day.tm_mon, .tm_mday = day.tm_mday + 1, .tm_isdst = -1});
    return midnight > seconds ? (int64_t)midnight * 1000 : NEVER;
}
