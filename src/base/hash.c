#include "src/base/hash.h"

/* The newer interface loads providers first, which would slow every command's start. */
#define OPENSSL_API_COMPAT 10101
#include <openssl/sha.h>

void hash_bytes(uint8_t hash[KEY_BYTES], const void *bytes, size_t length)
{
    SHA256_CTX state;
    SHA256_Init(&state);
    SHA256_Update(&state, bytes, length);
    SHA256_Final(hash, &state);
}
