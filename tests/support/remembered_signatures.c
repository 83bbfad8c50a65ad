/* Hundreds of simulated replicas check the same signatures. Linked with --wrap, this remembers each
 * good one, so that it costs its time once. */
#include "src/base/table.h"

#include <sodium.h>

enum { REMEMBERED = 1 << 16 };

int real_verify(const uint8_t *signature, const uint8_t *message, unsigned long long length,
                const uint8_t *key) __asm__("__real_crypto_sign_verify_detached");
int remembering_verify(const uint8_t *signature, const uint8_t *message, unsigned long long length,
                       const uint8_t *key) __asm__("__wrap_crypto_sign_verify_detached");

int remembering_verify(const uint8_t *signature, const uint8_t *message, unsigned long long length,
                       const uint8_t *key)
{
    static uint8_t good[REMEMBERED][KEY_BYTES];
    uint8_t hash[KEY_BYTES];
    crypto_generichash_state state;
    crypto_generichash_init(&state, NULL, 0, sizeof hash);
    crypto_generichash_update(&state, signature, crypto_sign_BYTES);
    crypto_generichash_update(&state, key, KEY_BYTES);
    crypto_generichash_update(&state, message, length);
    crypto_generichash_final(&state, hash, sizeof hash);
    uint8_t *slot = good[hash[0] << 8 | hash[1]];
    if (memcmp(slot, hash, sizeof hash) == 0)
        return 0;
    const int result = real_verify(signature, message, length, key);
    if (result == 0)
        memcpy(slot, hash, sizeof hash);
    return result;
}
