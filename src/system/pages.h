/* Pages of memory: blank, or mapped from a file under a lease.
 *
 * A plain mapping ends in SIGBUS when another program truncates the file, as `cp` does to what it
 * overwrites. Under a lease, the kernel holds that writer back until the pages are copied. */
#ifndef MEGCHAT_SYSTEM_PAGES_H
#define MEGCHAT_SYSTEM_PAGES_H

#include <stddef.h>

/* Installs a handler for SIGIO. From then on only the main thread may map a file or free pages. */
void system_allow_leases(void);
/* A private mapping of a file that is open for reading alone. NULL if no lease is to be had. */
void *system_leased_pages(int file, size_t size);
/* NULL if it fails. */
void *system_blank_pages(size_t size);
void system_free_pages(void *bytes, size_t size);

/* Has malloc keep some of what is freed. By default glibc returns each burst of allocations to the
 * kernel, and faults it in again for the next. */
void system_tune_allocator(void);

#endif
