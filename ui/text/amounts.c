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

bool amounts_read_duration(const char *text, int64_t *ms)
{
    static const struct {
        const char *name;
        int64_t seconds;
    } units[] = {{"seconds", 1},  {"minutes", 60},   {"hours", 3600},
                 {"days", 86400}, {"weeks", 604800}, {"years", 31536000}};
    const size_t digits = strspn(text, "0123456789");
    const char *unit = text + digits + (text[digits] == ' ');
    for (size_t i = 0; digits > 0 && digits <= 6 && *unit && i < COUNT_OF(units); i++) {
        if (strncmp(units[i].name, unit, strlen(unit)) == 0) {
            *ms = strtoll(text, NULL, 10) * units[i].seconds * 1000;
            return true;
        }
    }
    return false;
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
    const bool ok = amounts_read_duration(text, &ago);
    *ts = now - ago;
    return ok;
}
