/* Preloaded into the program: a sync fails while $FAIL_SYNC_WHILE exists; slow.invalid takes for
 * ever to look up; two.invalid is 127.0.0.2, then 127.0.0.1; and with $TELL_START_FOLDER it says
 * where libwebsockets starts. */
#include <dlfcn.h>
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int failing_sync(int fd) __asm__("fdatasync");
int slow_lookup(const char *name, const char *service, const struct addrinfo *hints,
                struct addrinfo **found) __asm__("getaddrinfo");
void *told_start(const void *info) __asm__("lws_create_context");

int failing_sync(int fd)
{
    const char *flag = getenv("FAIL_SYNC_WHILE");
    if (!flag || access(flag, F_OK) != 0)
        return fsync(fd);
    errno = ENOSPC;
    return -1;
}

int slow_lookup(const char *name, const char *service, const struct addrinfo *hints,
                struct addrinfo **found)
{
    while (name && strcmp(name, "slow.invalid") == 0)
        pause();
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
