#include "src/room/key_box.h"

#include "src/base/public_base64.h"
#include "src/base/text.h"

#include <sodium.h>

enum {
    NONCE_BYTES = crypto_aead_xchacha20poly1305_ietf_NPUBBYTES,
    TAG_BYTES = crypto_aead_xchacha20poly1305_ietf_ABYTES,
    SEAL_BYTES = crypto_box_SEALBYTES + KEY_BYTES,
    WRAP_BYTES = NONCE_BYTES + KEY_BYTES + TAG_BYTES,
};

void key_box_id(const struct room_secret *secret, uint8_t id[KEY_BYTES])
{
    static const uint8_t label[] = "megchat key id 1";
    crypto_generichash(id, KEY_BYTES, label, sizeof label - 1, secret->bytes, KEY_BYTES);
}

static void derive_ephemeral_key(const struct room_secret *secret,
                                 const uint8_t recipient[KEY_BYTES], uint8_t key[KEY_BYTES])
{
    static const uint8_t label[] = "megchat seal 1";
    crypto_generichash_state state;
    crypto_generichash_init(&state, secret->bytes, KEY_BYTES, KEY_BYTES);
    crypto_generichash_update(&state, label, sizeof label - 1);
    crypto_generichash_update(&state, recipient, KEY_BYTES);
    crypto_generichash_final(&state, key, KEY_BYTES);
    sodium_memzero(&state, sizeof state);
}

/* crypto_box_seal, step by step, but for where its ephemeral key comes from. */
static json_t *seal_to(const struct room_secret *secret, const uint8_t recipient[KEY_BYTES],
                       const uint8_t x25519_key[KEY_BYTES])
{
    struct {
        uint8_t ephemeral[KEY_BYTES], recipient[KEY_BYTES];
    } public_keys;
    memcpy(public_keys.recipient, x25519_key, KEY_BYTES);
    uint8_t ephemeral_key[KEY_BYTES], nonce[crypto_box_NONCEBYTES], seal[SEAL_BYTES];
    derive_ephemeral_key(secret, recipient, ephemeral_key);
    crypto_scalarmult_base(public_keys.ephemeral, ephemeral_key);
    crypto_generichash(nonce, sizeof nonce, (const uint8_t *)&public_keys, sizeof public_keys, NULL,
                       0);
    memcpy(seal, public_keys.ephemeral, KEY_BYTES);
    const int result = crypto_box_easy(seal + KEY_BYTES, secret->bytes, KEY_BYTES, nonce,
                                       public_keys.recipient, ephemeral_key);
    sodium_memzero(ephemeral_key, sizeof ephemeral_key);
    return result == 0 ? json_base64(seal, sizeof seal) : json_string("");
}

json_t *key_box_seal(const struct room_secret *secret, const struct user_id *recipient)
{
    uint8_t key[KEY_BYTES];
    return crypto_sign_ed25519_pk_to_curve25519(key, recipient->bytes) == 0
               ? seal_to(secret, recipient->bytes, key)
               : json_string("");
}

json_t *key_box_seal_for_device(const struct room_secret *secret, const uint8_t key[KEY_BYTES])
{
    return seal_to(secret, key, key);
}

bool key_box_unseal_for_device(struct span seal, const struct room_secret *device,
                               struct room_secret *secret)
{
    uint8_t box[SEAL_BYTES], public_key[KEY_BYTES];
    return base64_read_exact(seal, box, sizeof box) &&
           crypto_scalarmult_base(public_key, device->bytes) == 0 &&
           crypto_box_seal_open(secret->bytes, box, sizeof box, public_key, device->bytes) == 0;
}

bool key_box_unseal(struct span seal, const struct signer *recipient, struct room_secret *secret)
{
    uint8_t box[SEAL_BYTES], public_key[KEY_BYTES], secret_key[KEY_BYTES];
    if (!base64_read_exact(seal, box, sizeof box))
        return false;
    if (crypto_sign_ed25519_pk_to_curve25519(public_key, recipient->id.bytes) != 0)
        return false;
    crypto_sign_ed25519_sk_to_curve25519(secret_key, recipient->secret);
    const int result = crypto_box_seal_open(secret->bytes, box, sizeof box, public_key, secret_key);
    sodium_memzero(secret_key, sizeof secret_key);
    return result == 0;
}

bool key_box_could_be_seal(struct span text)
{
    uint8_t box[SEAL_BYTES];
    return base64_read_exact(text, box, sizeof box);
}

bool key_box_could_be_wrap(struct span text)
{
    uint8_t box[WRAP_BYTES];
    return base64_read_exact(text, box, sizeof box);
}

static struct buffer bytes_of(struct box_binding binding)
{
    struct buffer bytes = {0};
    buffer_add(&bytes, binding.room->bytes, KEY_BYTES);
    buffer_add(&bytes, binding.sender->bytes, KEY_BYTES);
    buffer_add_text(&bytes, binding.type);
    return bytes;
}

json_t *key_box_lock(const struct room_secret *secret, struct box_binding binding,
                     struct span plain)
{
    struct buffer bound = bytes_of(binding);
    const size_t length = NONCE_BYTES + plain.length + TAG_BYTES;
    uint8_t *box = allocate(length, 1);
    randombytes_buf(box, NONCE_BYTES);
    crypto_aead_xchacha20poly1305_ietf_encrypt(
        box + NONCE_BYTES, NULL, (const uint8_t *)plain.bytes, plain.length,
        (const uint8_t *)bound.bytes, bound.length, NULL, box, secret->bytes);
    json_t *text = json_base64(box, length);
    free(box);
    buffer_free(&bound);
    return text;
}

bool key_box_unlock(const struct room_secret *secret, struct box_binding binding, struct span text,
                    struct buffer *plain)
{
    struct buffer bound = bytes_of(binding), box = {0};
    const size_t length = text.length * 3 / 4;
    bool ok = length >= NONCE_BYTES + TAG_BYTES &&
              public_base64_decode(ALPHABET_URL_SAFE, text, buffer_extend(&box, length), length);
    if (ok) {
        const uint8_t *nonce = (const uint8_t *)box.bytes;
        uint8_t *out = (uint8_t *)buffer_extend(plain, box.length - NONCE_BYTES - TAG_BYTES);
        ok = crypto_aead_xchacha20poly1305_ietf_decrypt(
                 out, NULL, NULL, nonce + NONCE_BYTES, box.length - NONCE_BYTES,
                 (const uint8_t *)bound.bytes, bound.length, nonce, secret->bytes) == 0;
    }
    buffer_free(&box);
    buffer_free(&bound);
    return ok;
}
