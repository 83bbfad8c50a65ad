#include "net/sync/wire/cipher.h"

#include "src/base/json.h"
#include "src/base/limits.h"
#include "src/base/text.h"

#include <sodium.h>

struct nonce {
    uint8_t bytes[crypto_aead_chacha20poly1305_ietf_NPUBBYTES];
};

void cipher_init(struct cipher *cipher, bool dialled)
{
    *cipher = (struct cipher){.dialled = dialled};
    crypto_kx_keypair(cipher->public_key, cipher->secret_key);
}

void cipher_wipe(struct cipher *cipher)
{
    sodium_memzero(cipher, sizeof *cipher);
}

void cipher_add_hello(const struct cipher *cipher, struct buffer *out)
{
    buffer_printf(out, "{\"megchat\":[1,2,%d],\"key\":\"", PROTOCOL_VERSION);
    base64_add(out, cipher->public_key, KEY_BYTES);
    buffer_add_text(out, "\"}");
}

static bool choose_version(struct cipher *cipher, const json_t *versions, struct error *error)
{
    for (size_t i = 0; i < json_array_size(versions); i++) {
        const json_int_t version = json_integer_value(json_array_get(versions, i));
        if (version > cipher->version && version <= PROTOCOL_VERSION)
            cipher->version = (uint32_t)version;
    }
    if (cipher->version > 0)
        return true;
    if (json_array_size(versions) == 0)
        return FAIL(error, "the other side does not speak megchat's protocol");
    return FAIL(error,
                "the other side speaks protocol version %lld, and this megchat %d: a newer megchat "
                "is needed",
                json_integer_value(json_array_get(versions, 0)), PROTOCOL_VERSION);
}

static bool agree_on_keys(struct cipher *cipher, struct span peer_key)
{
    if (!base64_read_exact(peer_key, cipher->peer_key, KEY_BYTES))
        return false;
    if (cipher->dialled)
        return crypto_kx_client_session_keys(cipher->receiving_key, cipher->sending_key,
                                             cipher->public_key, cipher->secret_key,
                                             cipher->peer_key) == 0;
    return crypto_kx_server_session_keys(cipher->receiving_key, cipher->sending_key,
                                         cipher->public_key, cipher->secret_key,
                                         cipher->peer_key) == 0;
}

bool cipher_read_hello(struct cipher *cipher, struct span hello, struct error *error)
{
    json_t *json = hello.length <= MAX_FRAME_HEADER_BYTES ? json_parse(hello, error) : NULL;
    bool ok = choose_version(cipher, json_object_get(json, "megchat"), error);
    if (ok && !agree_on_keys(cipher, json_get_span(json, "key")))
        ok = FAIL(error, "the other side's handshake has no valid key");
    json_decref(json);
    sodium_memzero(cipher->secret_key, KEY_BYTES);
    uint8_t keys[2][KEY_BYTES];
    memcpy(keys[!cipher->dialled], cipher->public_key, KEY_BYTES);
    memcpy(keys[cipher->dialled], cipher->peer_key, KEY_BYTES);
    crypto_hash_sha256(cipher->binding, (const uint8_t *)keys, sizeof keys);
    return ok;
}

static struct nonce nonce_for(uint64_t count)
{
    struct nonce nonce = {{0}};
    for (size_t i = 0; i < sizeof count; i++)
        nonce.bytes[i] = (uint8_t)(count >> (8 * i));
    return nonce;
}

void cipher_seal(struct cipher *cipher, struct buffer *frame, size_t start)
{
    const size_t length = frame->length - start;
    buffer_extend(frame, CIPHER_OVERHEAD);
    uint8_t *bytes = (uint8_t *)frame->bytes + start;
    crypto_aead_chacha20poly1305_ietf_encrypt(bytes, NULL, bytes, length, NULL, 0, NULL,
                                              nonce_for(cipher->sent++).bytes, cipher->sending_key);
}

bool cipher_open(struct cipher *cipher, struct buffer *message)
{
    uint8_t *bytes = (uint8_t *)message->bytes;
    if (message->length < CIPHER_OVERHEAD ||
        crypto_aead_chacha20poly1305_ietf_decrypt(bytes, NULL, NULL, bytes, message->length, NULL,
                                                  0, nonce_for(cipher->received++).bytes,
                                                  cipher->receiving_key) != 0)
        return false;
    buffer_truncate(message, message->length - CIPHER_OVERHEAD);
    return true;
}
