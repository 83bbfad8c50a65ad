#include "src/base/logger.h"

#include <pthread.h>
#include <string.h>

#include "src/base/clock.h"
#include "src/base/hash.h"
#include "src/base/text.h"

enum {
    MINUTE_MS = 60000,
    REPEAT_MS = 10 * MINUTE_MS,
    LINES_PER_MINUTE = 100,
    REMEMBERED_LINES = 1000
};

static enum log_level most_detail;
static void (*write_line)(const char *line);

void logger_start(enum log_level level, void (*write)(const char *line))
{
    most_detail = level;
    write_line = write;
}

void logger_write(enum log_level level, const char *format, ...)
{
    if (level > most_detail)
        return;
    struct buffer line = {0};
    va_list arguments;
    buffer_add_text(&line, level == LEVEL_WARNING ? "warning: " : "");
    va_start(arguments, format);
    text_format_visible(&line, false, format, arguments);
    va_end(arguments);
    write_line(buffer_text(&line));
    buffer_free(&line);
}

/* How many such lines this minute has had with this one, or 0 if it is a repeat. */
static uint32_t count_if_new(const char *line)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static struct {
        uint8_t hash[KEY_BYTES];
        int64_t until;
    } told[REMEMBERED_LINES];
    static uint32_t next, count;
    static int64_t minute;
    uint8_t hash[KEY_BYTES];
    const int64_t now = system_clock.steady(&system_clock);
    hash_bytes(hash, line, strlen(line));
    pthread_mutex_lock(&mutex);
    bool is_new = true;
    for (uint32_t i = 0; i < REMEMBERED_LINES; i++)
        is_new &= now >= told[i].until || memcmp(told[i].hash, hash, KEY_BYTES) != 0;
    count = (minute == now / MINUTE_MS ? count : 0) + is_new;
    minute = now / MINUTE_MS;
    const uint32_t result = is_new ? count : 0;
    if (is_new && count <= LINES_PER_MINUTE) {
        memcpy(told[next].hash, hash, KEY_BYTES);
        told[next].until = now + REPEAT_MS;
        next = (next + 1) % REMEMBERED_LINES;
    }
    pthread_mutex_unlock(&mutex);
    return result;
}

void logger_once(const char *format, ...)
{
    if (most_detail < LEVEL_WARNING)
        return;
    struct buffer line = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&line, format, arguments);
    va_end(arguments);
    const uint32_t count = count_if_new(buffer_text(&line));
    if (count > 0 && count <= LINES_PER_MINUTE)
        logger_write(LEVEL_WARNING, "%s", line.bytes);
    if (count == LINES_PER_MINUTE + 1)
        logger_write(LEVEL_WARNING, "further warnings of this minute are left out");
    buffer_free(&line);
}

void logger_failure(const char *task, const struct error *error)
{
    logger_once("cannot %s: %s", task, error->message);
}
