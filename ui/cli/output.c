#include "ui/cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static int first_failure;

static ssize_t write_all(void *cookie, const char *bytes, size_t length)
{
    (void)cookie;
    size_t written = 0;
    while (written < length && !first_failure) {
        const ssize_t count = write(STDOUT_FILENO, bytes + written, length - written);
        if (count >= 0)
            written += (size_t)count;
        else if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = STDOUT_FILENO, .events = POLLOUT}, 1, -1);
        else if (errno != EINTR)
            first_failure = errno;
    }
    return (ssize_t)written;
}

FILE *output_open(void)
{
    FILE *output = fopencookie(NULL, "w", (cookie_io_functions_t){.write = write_all});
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
    fclose(output);
    errno = first_failure;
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
