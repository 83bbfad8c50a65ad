/* Stands in for <endian.h>. The compiler looks here last, so only a system without one finds it. */
#ifndef MEGCHAT_SYSTEM_MISSING_ENDIAN_H
#define MEGCHAT_SYSTEM_MISSING_ENDIAN_H

#include <stdint.h>
#include <string.h>

/* From this machine's order of bytes to the highest first, and equally back. */
static inline uint64_t system_big_endian(uint64_t number)
{
    uint8_t bytes[sizeof number];
    uint64_t result = 0;
    memcpy(bytes, &number, sizeof number);
    for (size_t i = 0; i < sizeof bytes; i++)
        result = result << 8 | bytes[i];
    return result;
}

#ifndef htobe64
#define htobe64 system_big_endian
#define be64toh system_big_endian
#endif

#endif
