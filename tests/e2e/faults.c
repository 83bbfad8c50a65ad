/* Preloaded into the program: a sync fails while $FAIL_SYNC_WHILE exists, and the name
 * slow.invalid takes for ever to look up. */
#include <dlfcn.h>
#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int failing_sync(int fd) __asm__("fdatasync");
int slow_lookup(const char *name, const char *service, const struct addrinfo *hints,
                struct addrinfo **found) __asm__("getaddrinfo");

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
    return ((__typeof__(slow_lookup) *)dlsym(RTLD_NEXT, "getaddrinfo"))(name, service, hints,
                                                                        found);
}
