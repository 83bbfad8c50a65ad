/* What the wrappers of the simulation share. They run on one thread. */
#ifndef MEGCHAT_TESTS_SUPPORT_REMEMBERED_CALLS_H
#define MEGCHAT_TESTS_SUPPORT_REMEMBERED_CALLS_H

#include "src/base/buffer.h"

/* A place for the text in a table of 2^bits. Whoever finds something there compares the text. */
static inline size_t remembered_place(struct span text, unsigned bits)
{
    uint64_t lanes[2] = {text.length, 0}, words[2];
    for (size_t at = 0; at + sizeof words <= text.length; at += sizeof words) {
        memcpy(words, text.bytes + at, sizeof words);
        for (size_t i = 0; i < 2; i++)
            lanes[i] = ((lanes[i] << 29 | lanes[i] >> 35) ^ words[i]) * 0x9e3779b97f4a7c15;
    }
    for (size_t at = text.length - text.length % sizeof words; at < text.length; at++)
        lanes[0] = lanes[0] * 131 + (uint8_t)text.bytes[at];
    return (size_t)((lanes[0] ^ lanes[1] >> 7) * 0x9e3779b97f4a7c15 >> (64 - bits));
}

static inline bool remembered_is(const struct buffer *kept, struct span text)
{
    return kept->length == text.length && text.length > 0 &&
           memcmp(kept->bytes, text.bytes, text.length) == 0;
}

/* Spares the check of a signature that was just made with the key's own secret. */
void remember_good_signature(const uint8_t *signature, const uint8_t *message,
                             unsigned long long length, const uint8_t *key);

#endif
