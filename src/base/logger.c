#include "src/base/logger.h"

#include "src/base/text.h"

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

void logger_failure(const char *task, const struct error *error)
{
    logger_write(LEVEL_WARNING, "cannot %s: %s", task, error->message);
}
