#include "src/system/arrays.h"

#include <stdlib.h>
#include <string.h>

#ifdef HAVE_QSORT_R
void system_sort(void *items, size_t count, size_t size, system_order order, void *context)
{
    qsort_r(items, count, size, order, context);
}
#else
static _Thread_local struct sorting {
    system_order order;
    void *context;
} current;

static int in_current_order(const void *left, const void *right)
{
    return current.order(left, right, current.context);
}

void system_sort(void *items, size_t count, size_t size, system_order order, void *context)
{
    /* A comparison may itself sort. */
    const struct sorting outer = current;
    current = (struct sorting){order, context};
    qsort(items, count, size, in_current_order);
    current = outer;
}
#endif

const char *system_find_last(const char *bytes, char wanted, size_t length)
{
#ifdef HAVE_MEMRCHR
    return memrchr(bytes, wanted, length);
#else
    while (length > 0)
        if (bytes[--length] == wanted)
            return bytes + length;
    return NULL;
#endif
}
