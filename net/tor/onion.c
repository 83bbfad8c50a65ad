#include "net/tor/onion.h"

#include <openssl/evp.h>
#include <sodium.h>

enum { ONION_VERSION = 3, CHECKSUM_BYTES = 2 };

/* As Tor's rend-spec-v3 has it: base32 of the key, a checksum and the version. */
struct onion_url onion_url(const struct user_id *key)
{
    static const char digits[] = "abcdefghijklmnopqrstuvwxyz234567";
    uint8_t checksum[EVP_MAX_MD_SIZE];
    struct buffer bytes = {0}, text = {0};
    buffer_add_text(&bytes, ".onion checksum");
    const size_t start = bytes.length;
    buffer_add(&bytes, key->bytes, KEY_BYTES);
    buffer_add(&bytes, &(uint8_t){ONION_VERSION}, 1);
    EVP_Digest(bytes.bytes, bytes.length, checksum, NULL, EVP_sha3_256(), NULL);
    buffer_splice(&bytes, start + KEY_BYTES, 0, (struct span){(char *)checksum, CHECKSUM_BYTES});
    uint32_t held = 0, bits = 0;
    for (size_t i = start; i < bytes.length; i++) {
        held = held << 8 | (uint8_t)bytes.bytes[i];
        for (bits += 8; bits >= 5; bits -= 5)
            buffer_add(&text, &digits[held >> (bits - 5) & 31], 1);
    }
    struct onion_url url;
    snprintf(url.text, sizeof url.text, "ws://%s.onion", buffer_text(&text));
    buffer_free(&bytes);
    buffer_free(&text);
    return url;
}

/* Tor keeps the expanded key of RFC 8032, and not the seed. */
void onion_add_key_file(const struct signer *key, struct buffer *out)
{
    static const char header[32] = "== ed25519v1-secret: type0 ==";
    buffer_add(out, header, sizeof header);
    uint8_t *expanded = (uint8_t *)buffer_extend(out, crypto_hash_sha512_BYTES);
    crypto_hash_sha512(expanded, key->secret, KEY_BYTES);
    expanded[0] &= 248;
    expanded[31] = (expanded[31] & 63) | 64;
}
