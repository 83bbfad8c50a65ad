/* Hundreds of simulated replicas check the same signatures and seals. Linked with --wrap, this
 * remembers each result, so that it costs its time once. */
#include "src/room/key_box.h"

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

json_t *real_seal(const struct room_secret *secret,
                  const struct user_id *recipient) __asm__("__real_key_box_seal");
json_t *remembering_seal(const struct room_secret *secret,
                         const struct user_id *recipient) __asm__("__wrap_key_box_seal");

json_t *remembering_seal(const struct room_secret *secret, const struct user_id *recipient)
{
    static struct remembered_seal {
        struct room_secret secret;
        struct user_id recipient;
        json_t *seal;
    } seals[1 << 12];
    struct remembered_seal *slot = &seals[((secret->bytes[0] ^ recipient->bytes[0]) << 8 |
                                           (secret->bytes[1] ^ recipient->bytes[1])) %
                                          COUNT_OF(seals)];
    if (!slot->seal || !ID_EQUAL(&slot->secret, secret) || !ID_EQUAL(&slot->recipient, recipient)) {
        json_decref(slot->seal);
        *slot = (struct remembered_seal){*secret, *recipient, real_seal(secret, recipient)};
    }
    return json_incref(slot->seal);
}
