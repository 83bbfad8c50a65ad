#include "ui/text/amounts.h"

#include "src/base/memory.h"
#include "src/base/text.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>

void amounts_add_duration(struct buffer *out, int64_t ms)
{
    const long long seconds = MAX(ms, 0) / 1000;
    if (seconds < 120)
        buffer_printf(out, "%lld s", seconds);
    else if (seconds < 7200)
        buffer_printf(out, "%lld min", seconds / 60);
    else if (seconds < 172800)
        buffer_printf(out, "%lld h", seconds / 3600);
    else
        buffer_printf(out, "%lld d", seconds / 86400);
}

void amounts_add_size(struct buffer *out, uint64_t bytes)
{
    static const char *const units[] = {"kB", "MB", "GB", "TB"};
    double size = (double)bytes / 1000;
    size_t unit = 0;
    for (; size >= 999.5 && unit + 1 < COUNT_OF(units); unit++)
        size /= 1000;
    if (bytes < 1000)
        buffer_printf(out, "%u byte%s", (unsigned)bytes, text_plural(bytes));
    else
        buffer_printf(out, "%.*f %s", size < 9.95, size, units[unit]);
}

void amounts_add_progress(struct buffer *out, uint64_t done, uint64_t total)
{
    if (total > 0)
        buffer_printf(out, "%u%% of ", (unsigned)MIN(100, done * 100 / total));
    amounts_add_size(out, total > 0 ? total : done);
}

bool amounts_read_time(const char *text, int64_t now, int64_t *ts)
{
    static const char *const formats[] = {"%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M",
                                          "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S"};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct tm parts = {.tm_isdst = -1};
        const char *rest = strptime(text, formats[i], &parts);
        if (!rest || *rest)
            continue;
        const int day = parts.tm_mday;
        *ts = (int64_t)mktime(&parts) * 1000;
        return parts.tm_mday == day;
    }
    int64_t ago = 0;
    const bool ok = text_to_duration(text, &ago);
    *ts = now - ago;
    return ok;
}
