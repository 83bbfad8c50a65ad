#include "ui/cli/output.h"

#include "src/system/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

FILE *output_open(void)
{
    FILE *output = system_open_output();
    if (!output)
        abort();
    if (isatty(STDOUT_FILENO))
        setvbuf(output, NULL, _IOLBF, 0);
    return output;
}

bool output_is_pipe(void)
{
    struct stat status;
    return fstat(STDOUT_FILENO, &status) == 0 && S_ISFIFO(status.st_mode) &&
           (fcntl(STDOUT_FILENO, F_GETFL) & O_ACCMODE) == O_WRONLY;
}

bool output_close(FILE *output, struct error *error)
{
    errno = system_close_output(output);
    if (errno != 0 && errno != EPIPE)
        return FAIL_ERRNO(error, "cannot write to standard output");
    return true;
}

void show_progress(const char *text)
{
    static bool is_showing;
    if ((*text || is_showing) && isatty(STDERR_FILENO))
        fprintf(stderr, "\r\033[K%s", text);
    is_showing = *text;
}
