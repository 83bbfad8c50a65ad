#include "ui/cli/logging.h"

#include "src/base/buffer.h"
#include "src/base/clock.h"
#include "src/base/limits.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define FILE_NAME "log"

/* A file that has grown past this is begun anew at the next start. */
enum { MAX_KEPT_BYTES = 8 * MIB };

static int file = -1;

static void write_to_stderr(const char *line)
{
    fprintf(stderr, "megchat: %s\n", line);
}

void logging_to_stderr(enum log_level level)
{
    logger_start(level, write_to_stderr);
}

static void write_to_file(const char *line)
{
    struct buffer time = {0};
    clock_add_time(&time, "%Y-%m-%d %H:%M:%S", system_clock.wall(&system_clock));
    dprintf(file, "%s %s\n", buffer_text(&time), line);
    buffer_free(&time);
}

bool logging_to_file(const char *home, struct error *error)
{
    struct buffer path = {0};
    struct stat status;
    buffer_printf(&path, "%s/" FILE_NAME, home);
    const bool is_large = stat(path.bytes, &status) == 0 && status.st_size > MAX_KEPT_BYTES;
    file = open(path.bytes, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | (is_large ? O_TRUNC : 0),
                S_IRUSR | S_IWUSR);
    if (file < 0)
        error_set_errno(error, "cannot write %s", path.bytes);
    else
        logger_start(LEVEL_INFO, write_to_file);
    buffer_free(&path);
    return file >= 0;
}
