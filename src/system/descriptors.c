#include "src/system/descriptors.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

int system_adopt(int fd, bool is_blocking)
{
    if (fd < 0)
        return -1;
    fcntl(fd, F_SETFD, FD_CLOEXEC);
    if (!is_blocking)
        fcntl(fd, F_SETFL, fcntl(fd, F_GETFL) | O_NONBLOCK);
    return fd;
}

bool system_pipe(int ends[2], bool is_blocking)
{
#ifdef HAVE_PIPE2
    return pipe2(ends, O_CLOEXEC | (is_blocking ? 0 : O_NONBLOCK)) == 0;
#else
    if (pipe(ends) != 0)
        return false;
    system_adopt(ends[0], is_blocking);
    system_adopt(ends[1], is_blocking);
    return true;
#endif
}

#ifdef HAVE_MEMFD_CREATE
int system_scratch_file(const char *label)
{
    return memfd_create(label, MFD_CLOEXEC);
}

int system_secret_input(const char *label, const void *bytes, size_t length)
{
    const int file = system_scratch_file(label);
    if (file < 0 || pwrite(file, bytes, length, 0) == (ssize_t)length)
        return file;
    close(file);
    return -1;
}
#else
int system_scratch_file(const char *label)
{
    (void)label;
    FILE *stream = tmpfile();
    if (!stream)
        return -1;
    const int file = fcntl(fileno(stream), F_DUPFD_CLOEXEC, 0);
    fclose(stream);
    return file;
}

int system_secret_input(const char *label, const void *bytes, size_t length)
{
    (void)label;
    int ends[2];
    /* Nobody reads yet, so a write that waited for room would never end. */
    if (!system_pipe(ends, false))
        return -1;
    const bool fits = write(ends[1], bytes, length) == (ssize_t)length;
    close(ends[1]);
    if (fits)
        return ends[0];
    close(ends[0]);
    errno = E2BIG;
    return -1;
}
#endif

void system_close_from(int first)
{
#ifdef HAVE_CLOSEFROM
    closefrom(first);
#else
    /* The limit may be infinite. */
    enum { MOST_DESCRIPTORS = 1 << 20 };
    const long limit = sysconf(_SC_OPEN_MAX);
    for (int fd = first; fd < MOST_DESCRIPTORS && (limit < 0 || fd < limit); fd++)
        close(fd);
#endif
}

void system_close_all_but(int kept)
{
#ifdef HAVE_CLOSE_RANGE
    if (kept > 0)
        close_range(0, (unsigned)kept - 1, 0);
    close_range((unsigned)kept + 1, UINT_MAX, 0);
#else
    for (int fd = 0; fd < kept; fd++)
        close(fd);
    system_close_from(kept + 1);
#endif
}
