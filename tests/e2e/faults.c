/* Preloaded into the program: a file's sync fails while $FAIL_SYNC_WHILE exists; slow.invalid takes
 * for ever to look up; two.invalid is 127.0.0.2, then 127.0.0.1; none.invalid has no address; and
 * with $TELL_START_FOLDER it says where libwebsockets starts. With $ODD_SYSTEM, inotify is used up
 * and no folder can be synced. At rename number $DIE_AT_RENAME it is killed, and from number
 * $FULL_AT_RENAME on the disk is full. The file $CLOCK_SHIFT_FILE has seconds to add to the date.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int failing_sync(int fd) __asm__("fdatasync");
int sync_of_files_only(int fd) __asm__("fsync");
int used_up_watch(int fd, const char *path, uint32_t mask) __asm__("inotify_add_watch");
int slow_lookup(const char *name, const char *service, const struct addrinfo *hints,
                struct addrinfo **found) __asm__("getaddrinfo");
int counted_rename(int from_folder, const char *from, int to_folder,
                   const char *to) __asm__("renameat");
void *told_start(const void *info) __asm__("lws_create_context");
int shifted_time(clockid_t clock, struct timespec *time) __asm__("clock_gettime");

int failing_sync(int fd)
{
    const char *flag = getenv("FAIL_SYNC_WHILE");
    if (!flag || access(flag, F_OK) != 0)
        return (int)syscall(SYS_fsync, fd);
    errno = ENOSPC;
    return -1;
}

int slow_lookup(const char *name, const char *service, const struct addrinfo *hints,
                struct addrinfo **found)
{
    while (name && strcmp(name, "slow.invalid") == 0)
        pause();
    if (name && strcmp(name, "none.invalid") == 0)
        return EAI_NONAME;
    __typeof__(slow_lookup) *look_up = dlsym(RTLD_NEXT, "getaddrinfo");
    if (!name || strcmp(name, "two.invalid") != 0)
        return look_up(name, service, hints, found);
    const int failure = look_up("127.0.0.2", service, hints, found);
    return failure ? failure : look_up("127.0.0.1", service, hints, &(*found)->ai_next);
}

void *told_start(const void *info)
{
    char folder[4096];
    if (getenv("TELL_START_FOLDER") && getcwd(folder, sizeof folder))
        fprintf(stderr, "libwebsockets starts in %s\n", folder);
    return ((__typeof__(told_start) *)dlsym(RTLD_NEXT, "lws_create_context"))(info);
}

int sync_of_files_only(int fd)
{
    struct stat status;
    if (fstat(fd, &status) != 0 || !S_ISDIR(status.st_mode))
        return failing_sync(fd);
    if (!getenv("ODD_SYSTEM"))
        return (int)syscall(SYS_fsync, fd);
    errno = EINVAL;
    return -1;
}

int used_up_watch(int fd, const char *path, uint32_t mask)
{
    if (!getenv("ODD_SYSTEM"))
        return (int)syscall(SYS_inotify_add_watch, fd, path, mask);
    errno = ENOSPC;
    return -1;
}

int counted_rename(int from_folder, const char *from, int to_folder, const char *to)
{
    static long count;
    const char *fatal = getenv("DIE_AT_RENAME"), *full = getenv("FULL_AT_RENAME");
    count++;
    if (fatal && count == strtol(fatal, NULL, 10))
        raise(SIGKILL);
    if (!full || count < strtol(full, NULL, 10))
        return (int)syscall(SYS_renameat2, from_folder, from, to_folder, to, 0);
    errno = ENOSPC;
    return -1;
}

int shifted_time(clockid_t clock, struct timespec *time)
{
    const int result = (int)syscall(SYS_clock_gettime, clock, time);
    const char *path = clock == CLOCK_REALTIME ? getenv("CLOCK_SHIFT_FILE") : NULL;
    const int file = path ? (int)syscall(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC) : -1;
    char text[24] = "";
    if (file >= 0 && syscall(SYS_read, file, text, sizeof text - 1) > 0)
        time->tv_sec += strtol(text, NULL, 10);
    if (file >= 0)
        syscall(SYS_close, file);
    return result;
}
