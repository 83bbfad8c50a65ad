/* SHA-256, by OpenSSL: it uses the processor's instructions for that, and libsodium does not. */
#ifndef MEGCHAT_BASE_HASH_H
#define MEGCHAT_BASE_HASH_H

#include "src/base/table.h"

void hash_bytes(uint8_t hash[KEY_BYTES], const void *bytes, size_t length);

#endif
