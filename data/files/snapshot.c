#include "data/files/snapshot.h"

#include <unistd.h>

#include "src/base/limits.h"
#include "src/system/descriptors.h"
#include "src/system/pages.h"

/* A smaller file is read in a millisecond. */
enum { LEAST_MAPPED_BYTES = 2 * MIB };

static void *read_whole(int file, size_t size)
{
    char *bytes = system_blank_pages(size);
    for (size_t done = 0; bytes && done < size;) {
        const ssize_t got = SYSTEM_RETRY(pread(file, bytes + done, size - done, (off_t)done));
        if (got <= 0) {
            system_free_pages(bytes, size);
            return NULL;
        }
        done += (size_t)got;
    }
    return bytes;
}

void snapshot_allow_leases(void)
{
    system_allow_leases();
}

void *snapshot_take(int file, size_t size)
{
    void *bytes = size >= LEAST_MAPPED_BYTES ? system_leased_pages(file, size) : NULL;
    return bytes ? bytes : read_whole(file, size);
}

void snapshot_drop(void *bytes, size_t size)
{
    system_free_pages(bytes, size);
}
