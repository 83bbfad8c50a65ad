#include "src/system/pages.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef HAVE_MALLOPT
#include <malloc.h>
#endif

#ifdef HAVE_MAP_NORESERVE
#define PRIVATE_PAGES (MAP_PRIVATE | MAP_NORESERVE)
#else
#define PRIVATE_PAGES MAP_PRIVATE
#endif

void system_tune_allocator(void)
{
#ifdef HAVE_MALLOPT
    mallopt(M_MMAP_THRESHOLD, 1 << 20);
    mallopt(M_TRIM_THRESHOLD, 4 << 20);
#endif
}

void *system_blank_pages(size_t size)
{
    void *bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, PRIVATE_PAGES | MAP_ANONYMOUS, -1, 0);
    return bytes == MAP_FAILED ? NULL : bytes;
}

#ifdef HAVE_LEASES
enum { MAX_LEASES = 64 };

/* Free if it has no bytes. The signal's handler reads these. */
static volatile struct lease {
    void *bytes;
    size_t size;
    int file;
} leases[MAX_LEASES];

static void end_lease(volatile struct lease *lease)
{
    lease->bytes = NULL;
    fcntl(lease->file, F_SETLEASE, F_UNLCK);
    close(lease->file);
}

/* These are all plain system calls, though POSIX does not list each as safe in a handler. */
static void on_lease_broken(int signal_number)
{
    (void)signal_number;
    const int saved = errno;
    for (volatile struct lease *lease = leases; lease < leases + MAX_LEASES; lease++) {
        if (!lease->bytes || fcntl(lease->file, F_GETLEASE) == F_RDLCK)
            continue;
        void *copy = system_blank_pages(lease->size);
        if (copy) {
            memcpy(copy, lease->bytes, lease->size);
            mremap(copy, lease->size, lease->size, MREMAP_MAYMOVE | MREMAP_FIXED, lease->bytes);
        }
        end_lease(lease);
    }
    errno = saved;
}

static bool may_lease;

static sigset_t hold_signal(void)
{
    sigset_t held, before;
    sigemptyset(&held);
    sigaddset(&held, SIGIO);
    pthread_sigmask(SIG_BLOCK, &held, &before);
    return before;
}

static void *map_under_lease(int file, size_t size)
{
    volatile struct lease *lease = leases;
    struct stat status;
    while (lease->bytes)
        if (++lease == leases + MAX_LEASES)
            return NULL;
    lease->file = fcntl(file, F_DUPFD_CLOEXEC, 0);
    lease->size = size;
    if (lease->file < 0)
        return NULL;
    void *bytes = MAP_FAILED;
    if (fcntl(file, F_SETLEASE, F_RDLCK) == 0 && fstat(file, &status) == 0 &&
        (size_t)status.st_size >= size)
        bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, PRIVATE_PAGES, file, 0);
    if (bytes == MAP_FAILED)
        end_lease(lease);
    else
        lease->bytes = bytes;
    return lease->bytes;
}

void system_allow_leases(void)
{
    may_lease =
        sigaction(SIGIO, &(struct sigaction){.sa_handler = on_lease_broken, .sa_flags = SA_RESTART},
                  NULL) == 0;
}

void *system_leased_pages(int file, size_t size)
{
    const sigset_t before = hold_signal();
    void *bytes = may_lease ? map_under_lease(file, size) : NULL;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return bytes;
}

void system_free_pages(void *bytes, size_t size)
{
    const sigset_t before = hold_signal();
    for (volatile struct lease *lease = leases; lease < leases + MAX_LEASES; lease++)
        if (lease->bytes == bytes)
            end_lease(lease);
    munmap(bytes, size);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}
#else
void system_allow_leases(void)
{
}

void *system_leased_pages(int file, size_t size)
{
    (void)file, (void)size;
    return NULL;
}

void system_free_pages(void *bytes, size_t size)
{
    munmap(bytes, size);
}
#endif
