#include "src/room/file_box.h"

#include "src/base/json.h"
#include "src/base/text.h"
#include "src/system/arrays.h"

#include <sodium.h>
#include <string.h>
#include <sys/param.h>
#include <utf8proc.h>

enum { LONGEST_ENDING = 16 };

bool file_label_read(const json_t *member, struct file_label *label)
{
    const json_t *size = json_object_get(member, "size");
    label->size = (uint64_t)json_integer_value(size);
    return json_is_integer(size) && label->size <= MAX_FILE_BYTES &&
           base64_read_exact(json_get_span(member, "hash"), label->hash, KEY_BYTES);
}

json_t *file_label_json(const struct file_label *label)
{
    return json_pack("{so sI}", "hash", json_base64(label->hash, KEY_BYTES), "size",
                     (json_int_t)label->size);
}

uint32_t file_chunk_count(const struct file_label *label)
{
    return (uint32_t)(label->size / CHUNK_BYTES) + 1;
}

uint64_t file_list_offset(const struct file_label *label)
{
    return label->size + (uint64_t)file_chunk_count(label) * CHUNK_TAG_BYTES;
}

uint64_t file_stored_size(const struct file_label *label)
{
    return file_list_offset(label) + (uint64_t)file_chunk_count(label) * KEY_BYTES;
}

size_t file_sealed_chunk_size(const struct file_label *label, uint32_t chunk)
{
    return (size_t)MIN(CHUNK_BYTES, label->size - (uint64_t)chunk * CHUNK_BYTES) + CHUNK_TAG_BYTES;
}

struct nonce {
    uint8_t bytes[crypto_aead_chacha20poly1305_ietf_NPUBBYTES];
};

/* Each file has a key of its own, so a count will do. */
static struct nonce nonce_of(uint32_t chunk)
{
    struct nonce nonce = {{0}};
    for (size_t i = 0; i < sizeof chunk; i++)
        nonce.bytes[i] = (uint8_t)(chunk >> 8 * i);
    return nonce;
}

void file_seal_chunk(const struct file_key *key, uint32_t chunk, struct span plain,
                     struct buffer *out)
{
    crypto_aead_chacha20poly1305_ietf_encrypt(
        (uint8_t *)buffer_extend(out, plain.length + CHUNK_TAG_BYTES), NULL,
        (const uint8_t *)plain.bytes, plain.length, NULL, 0, NULL, nonce_of(chunk).bytes,
        key->bytes);
}

bool file_open_chunk(const struct file_key *key, uint32_t chunk, struct span sealed,
                     struct buffer *out)
{
    if (sealed.length < CHUNK_TAG_BYTES)
        return false;
    uint8_t *plain = (uint8_t *)buffer_extend(out, sealed.length - CHUNK_TAG_BYTES);
    return crypto_aead_chacha20poly1305_ietf_decrypt(
               plain, NULL, NULL, (const uint8_t *)sealed.bytes, sealed.length, NULL, 0,
               nonce_of(chunk).bytes, key->bytes) == 0;
}

/* Joiners are part of the spelling in some scripts. The signs are those that FAT refuses. */
static bool fits_name(int32_t c)
{
    if (c < 0x80)
        return c >= ' ' && c != 0x7f && !strchr("/\\:*?\"<>|", c);
    const utf8proc_category_t category = utf8proc_category(c);
    return c == 0x200c || c == 0x200d ||
           (c != 0xfffe && c != 0xffff && category != UTF8PROC_CATEGORY_CC &&
            category != UTF8PROC_CATEGORY_CF && category != UTF8PROC_CATEGORY_ZL &&
            category != UTF8PROC_CATEGORY_ZP);
}

/* The ending says what kind of file it is, so it outlasts the cut. */
static void shorten(struct buffer *name)
{
    if (name->length <= MAX_FILE_NAME_BYTES)
        return;
    const char *dot =
        system_find_last(name->bytes + name->length - LONGEST_ENDING, '.', LONGEST_ENDING);
    const size_t ending = dot ? strlen(dot) : 0;
    size_t kept = MAX_FILE_NAME_BYTES - ending;
    while ((name->bytes[kept] & 0xc0) == 0x80)
        kept--;
    buffer_splice(name, kept, name->length - ending - kept, span_of(""));
}

void file_add_safe_name(struct buffer *out, struct span name)
{
    struct buffer safe = {0};
    name = text_trim(name);
    for (size_t at = 0; at < name.length;) {
        int32_t c;
        at += text_decode((struct span){name.bytes + at, name.length - at}, &c);
        const bool starts_badly = safe.length == 0 && (c == '.' || c == '-' || c == '~');
        text_encode(&safe, fits_name(c) && !starts_badly ? c : '_');
    }
    shorten(&safe);
    buffer_add_text(out, safe.length > 0 ? safe.bytes : "file");
    buffer_free(&safe);
}
