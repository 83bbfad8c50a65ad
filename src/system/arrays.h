/* Sorting with a context, and searching from the end. */
#ifndef MEGCHAT_SYSTEM_ARRAYS_H
#define MEGCHAT_SYSTEM_ARRAYS_H

#include <stddef.h>

typedef int (*system_order)(const void *left, const void *right, void *context);

/* As qsort_r in glibc. Equal items may end up in any order. */
void system_sort(void *items, size_t count, size_t size, system_order order, void *context);
/* As memrchr. */
const char *system_find_last(const char *bytes, char wanted, size_t length);

#endif
