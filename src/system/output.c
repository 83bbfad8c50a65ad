#include "src/system/output.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

#if defined HAVE_FOPENCOOKIE || defined HAVE_FUNOPEN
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

#ifdef HAVE_FOPENCOOKIE
FILE *system_open_output(void)
{
    return fopencookie(NULL, "w", (cookie_io_functions_t){.write = write_all});
}
#else
static int write_or_fail(void *cookie, const char *bytes, int length)
{
    return write_all(cookie, bytes, (size_t)length) == length ? length : -1;
}

FILE *system_open_output(void)
{
    return funopen(NULL, NULL, write_or_fail, NULL, NULL);
}
#endif

int system_close_output(FILE *output)
{
    fclose(output);
    return first_failure;
}
#else
FILE *system_open_output(void)
{
    return stdout;
}

/* A plain stream keeps the fact of an earlier failure, and not its cause. */
static int likely_cause(void)
{
    struct pollfd reader = {.fd = STDOUT_FILENO, .events = POLLOUT};
    if (poll(&reader, 1, 0) == 1 && reader.revents & (POLLERR | POLLHUP))
        return EPIPE;
    return write(STDOUT_FILENO, "", 0) < 0 ? errno : EIO;
}

int system_close_output(FILE *output)
{
    if (fflush(output) != 0)
        return errno;
    return ferror(output) ? likely_cause() : 0;
}
#endif
