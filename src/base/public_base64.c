#include "src/base/public_base64.h"

#include <pthread.h>

#define SHARED_DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

enum { NO_DIGIT = 0x80 };

static const char *const digits[] = {SHARED_DIGITS "-_", SHARED_DIGITS "+/"};
static uint8_t values[COUNT_OF(digits)][UINT8_MAX + 1];

static void fill_values(void)
{
    memset(values, NO_DIGIT, sizeof values);
    for (size_t alphabet = 0; alphabet < COUNT_OF(digits); alphabet++)
        for (uint8_t value = 0; value < 64; value++)
            values[alphabet][(uint8_t)digits[alphabet][value]] = value;
}

void public_base64_encode(enum alphabet alphabet, const void *bytes, size_t length, char *text)
{
    const char *digit = digits[alphabet];
    uint32_t held = 0, bits = 0;
    for (size_t i = 0; i < length; i++) {
        held = held << 8 | ((const uint8_t *)bytes)[i];
        for (bits += 8; bits >= 6; bits -= 6)
            *text++ = digit[held >> (bits - 6) & 63];
    }
    if (bits > 0)
        *text = digit[held << (6 - bits) & 63];
}

bool public_base64_decode(enum alphabet alphabet, struct span text, void *bytes, size_t length)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_values);
    if (text.length != BASE64_LENGTH(length))
        return false;
    uint8_t *next = bytes;
    uint32_t held = 0, bits = 0, seen = 0;
    for (size_t i = 0; i < text.length; i++) {
        const uint8_t value = values[alphabet][(uint8_t)text.bytes[i]];
        seen |= value;
        held = held << 6 | value;
        bits += 6;
        if (bits >= 8) {
            bits -= 8;
            *next++ = (uint8_t)(held >> bits);
        }
    }
    return !(seen & NO_DIGIT) && (held & ((1U << bits) - 1)) == 0;
}
