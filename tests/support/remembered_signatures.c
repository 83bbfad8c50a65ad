/* Hundreds of simulated replicas check the same signatures and seals. Linked with --wrap, this
 * remembers each result, so that it costs its time once. */
#include "src/room/key_box.h"
#include "tests/support/remembered_calls.h"

#include <sodium.h>

enum { REMEMBERED = 1 << 16 };

int real_verify(const uint8_t *signature, const uint8_t *message, unsigned long long length,
                const uint8_t *key) __asm__("__real_crypto_sign_verify_detached");
int remembering_verify(const uint8_t *signature, const uint8_t *message, unsigned long long length,
                       const uint8_t *key) __asm__("__wrap_crypto_sign_verify_detached");

/* Sets `hash` to what the returned place holds if the signature is known to be good. */
static uint8_t *place_of(const uint8_t *signature, const uint8_t *message,
                         unsigned long long length, const uint8_t *key, uint8_t hash[KEY_BYTES])
{
    static uint8_t good[REMEMBERED][KEY_BYTES];
    crypto_generichash_state state;
    crypto_generichash_init(&state, NULL, 0, KEY_BYTES);
    crypto_generichash_update(&state, signature, crypto_sign_BYTES);
    crypto_generichash_update(&state, key, KEY_BYTES);
    crypto_generichash_update(&state, message, length);
    crypto_generichash_final(&state, hash, KEY_BYTES);
    return good[hash[0] << 8 | hash[1]];
}

void remember_good_signature(const uint8_t *signature, const uint8_t *message,
                             unsigned long long length, const uint8_t *key)
{
    uint8_t hash[KEY_BYTES];
    memcpy(place_of(signature, message, length, key, hash), hash, sizeof hash);
}

int remembering_verify(const uint8_t *signature, const uint8_t *message, unsigned long long length,
                       const uint8_t *key)
{
    uint8_t hash[KEY_BYTES], *slot = place_of(signature, message, length, key, hash);
    if (memcmp(slot, hash, sizeof hash) == 0)
        return 0;
    const int result = real_verify(signature, message, length, key);
    if (result == 0)
        memcpy(slot, hash, sizeof hash);
    return result;
}

struct remembered_seal {
    struct room_secret secret;
    uint8_t recipient[KEY_BYTES];
    json_t *seal;
};

/* It has no seal if it was another's. */
static struct remembered_seal *slot_of(const struct room_secret *secret, const uint8_t *recipient)
{
    static struct remembered_seal seals[1 << 12];
    struct remembered_seal *slot =
        &seals[((secret->bytes[0] ^ recipient[0]) << 8 | (secret->bytes[1] ^ recipient[1])) %
               COUNT_OF(seals)];
    if (!ID_EQUAL(&slot->secret, secret) || memcmp(slot->recipient, recipient, KEY_BYTES) != 0) {
        json_decref(slot->seal);
        *slot = (struct remembered_seal){.secret = *secret};
        memcpy(slot->recipient, recipient, KEY_BYTES);
    }
    return slot;
}

json_t *real_seal(const struct room_secret *secret,
                  const struct user_id *recipient) __asm__("__real_key_box_seal");
json_t *remembering_seal(const struct room_secret *secret,
                         const struct user_id *recipient) __asm__("__wrap_key_box_seal");

json_t *remembering_seal(const struct room_secret *secret, const struct user_id *recipient)
{
    struct remembered_seal *slot = slot_of(secret, recipient->bytes);
    if (!slot->seal)
        slot->seal = real_seal(secret, recipient);
    return json_incref(slot->seal);
}

json_t *real_device_seal(const struct room_secret *secret,
                         const uint8_t *key) __asm__("__real_key_box_seal_for_device");
json_t *remembering_device_seal(const struct room_secret *secret,
                                const uint8_t *key) __asm__("__wrap_key_box_seal_for_device");

json_t *remembering_device_seal(const struct room_secret *secret, const uint8_t *key)
{
    struct remembered_seal *slot = slot_of(secret, key);
    if (!slot->seal)
        slot->seal = real_device_seal(secret, key);
    return json_incref(slot->seal);
}
