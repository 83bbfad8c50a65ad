/* Simulated replicas derive the same keys and open the same seals at each start. Linked with
 * --wrap, this remembers what libsodium gave for each input. */
#include "tests/support/remembered_calls.h"

#include <sodium.h>

enum { PLACE_BITS = 14, POINT_BYTES = 32 };

enum operation { KEY_PAIR, SIGN, CONVERT, MULTIPLY, MULTIPLY_BASE, OPEN_SEAL };

struct call {
    struct buffer input;
    bool has_succeeded;
    uint8_t output[crypto_sign_BYTES];
};

static struct span span_at(const uint8_t *bytes, unsigned long long length)
{
    return (struct span){(const char *)bytes, (size_t)length};
}

static struct call *call_of(enum operation operation, struct span first, struct span second)
{
    static struct call calls[1 << PLACE_BITS];
    static struct buffer input;
    input.length = 0;
    buffer_add(&input, &(uint8_t){(uint8_t)operation}, 1);
    buffer_add(&input, first.bytes, first.length);
    buffer_add(&input, second.bytes, second.length);
    struct call *call = &calls[remembered_place(buffer_span(&input), PLACE_BITS)];
    if (!remembered_is(&call->input, buffer_span(&input))) {
        buffer_splice(&call->input, 0, call->input.length, buffer_span(&input));
        call->has_succeeded = false;
    }
    return call;
}

static int give(const struct call *call, uint8_t *output, size_t length)
{
    if (!call->has_succeeded)
        return -1;
    memcpy(output, call->output, length);
    return 0;
}

#define WRAPPED(name, ...)                                                                         \
    int real_##name(__VA_ARGS__) __asm__("__real_crypto_" #name);                                  \
    int remembering_##name(__VA_ARGS__) __asm__("__wrap_crypto_" #name);                           \
    int remembering_##name(__VA_ARGS__)

WRAPPED(sign_seed_keypair, uint8_t *key, uint8_t *secret, const uint8_t *seed)
{
    struct call *call = call_of(KEY_PAIR, span_at(seed, crypto_sign_SEEDBYTES), span_of(""));
    if (!call->has_succeeded)
        call->has_succeeded = real_sign_seed_keypair(key, call->output, seed) == 0;
    memcpy(key, call->output + crypto_sign_SEEDBYTES, crypto_sign_PUBLICKEYBYTES);
    return give(call, secret, crypto_sign_SECRETKEYBYTES);
}

WRAPPED(sign_detached, uint8_t *signature, unsigned long long *signature_length,
        const uint8_t *message, unsigned long long length, const uint8_t *secret)
{
    uint8_t key[crypto_sign_PUBLICKEYBYTES], sound_secret[crypto_sign_SECRETKEYBYTES];
    remembering_sign_seed_keypair(key, sound_secret, secret);
    struct call *call =
        call_of(SIGN, span_at(secret, sizeof sound_secret), span_at(message, length));
    if (!call->has_succeeded)
        call->has_succeeded = real_sign_detached(call->output, NULL, message, length, secret) == 0;
    if (call->has_succeeded && memcmp(secret, sound_secret, sizeof sound_secret) == 0)
        remember_good_signature(call->output, message, length, key);
    if (signature_length)
        *signature_length = crypto_sign_BYTES;
    return give(call, signature, crypto_sign_BYTES);
}

WRAPPED(sign_ed25519_pk_to_curve25519, uint8_t *point, const uint8_t *key)
{
    struct call *call = call_of(CONVERT, span_at(key, POINT_BYTES), span_of(""));
    if (!call->has_succeeded)
        call->has_succeeded = real_sign_ed25519_pk_to_curve25519(call->output, key) == 0;
    return give(call, point, POINT_BYTES);
}

WRAPPED(scalarmult, uint8_t *product, const uint8_t *scalar, const uint8_t *point)
{
    struct call *call =
        call_of(MULTIPLY, span_at(scalar, POINT_BYTES), span_at(point, POINT_BYTES));
    if (!call->has_succeeded)
        call->has_succeeded = real_scalarmult(call->output, scalar, point) == 0;
    return give(call, product, POINT_BYTES);
}

WRAPPED(scalarmult_base, uint8_t *product, const uint8_t *scalar)
{
    struct call *call = call_of(MULTIPLY_BASE, span_at(scalar, POINT_BYTES), span_of(""));
    if (!call->has_succeeded)
        call->has_succeeded = real_scalarmult_base(call->output, scalar) == 0;
    return give(call, product, POINT_BYTES);
}

WRAPPED(box_seal_open, uint8_t *plain, const uint8_t *seal, unsigned long long length,
        const uint8_t *key, const uint8_t *secret)
{
    uint8_t pair[2 * POINT_BYTES];
    if (length != crypto_box_SEALBYTES + POINT_BYTES)
        return real_box_seal_open(plain, seal, length, key, secret);
    memcpy(pair, key, POINT_BYTES);
    memcpy(pair + POINT_BYTES, secret, POINT_BYTES);
    struct call *call = call_of(OPEN_SEAL, span_at(pair, sizeof pair), span_at(seal, length));
    if (!call->has_succeeded)
        call->has_succeeded = real_box_seal_open(call->output, seal, length, key, secret) == 0;
    return give(call, plain, POINT_BYTES);
}
