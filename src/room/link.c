#include "src/room/link.h"

#include "src/base/text.h"
#include "src/room/intent.h"

#include <ctype.h>
#include <sodium.h>

#define SCHEME "megchat:"

enum { LINK_VERSION = 1, CHECK_BYTES = 5 };

struct payload {
    struct room_id room;
    uint8_t seed[KEY_BYTES];
    uint8_t check[CHECK_BYTES];
};

static void checksum(const struct payload *payload, uint8_t check[CHECK_BYTES])
{
    uint8_t hash[KEY_BYTES];
    crypto_hash_sha256(hash, (const uint8_t *)payload, offsetof(struct payload, check));
    memcpy(check, hash, CHECK_BYTES);
}

static bool read_payload(const char *text, struct link *link, struct error *error)
{
    struct payload payload;
    uint8_t check[CHECK_BYTES];
    bool ok = base64_read_exact(span_of(text), &payload, sizeof payload);
    if (ok) {
        checksum(&payload, check);
        ok = memcmp(check, payload.check, CHECK_BYTES) == 0;
    }
    if (ok) {
        link->room = payload.room;
        link->invitation = signer_new(payload.seed);
    }
    sodium_memzero(&payload, sizeof payload);
    if (!ok)
        return FAIL(error, "the link is cut short or mistyped: copy all of it again");
    return true;
}

static bool read_link(char *text, struct link *link, struct error *error)
{
    uint64_t version = 0;
    if (!text_starts_with(text, SCHEME))
        return FAIL(error, "that is no invitation link: a link starts with " SCHEME);
    text += strlen(SCHEME);
    if (!text_to_number(strsep(&text, ":"), 1, UINT32_MAX, &version) || !text)
        return FAIL(error, "the link is cut short or mistyped: it names no version");
    if (version > LINK_VERSION)
        return FAIL(error, "the link has format version %u; a newer megchat is needed",
                    (unsigned)version);
    if (!read_payload(strsep(&text, ","), link, error))
        return false;
    while (text) {
        const char *address = strsep(&text, ",");
        if (!address_is_well_formed(span_of(address)) || link->addresses.count == MAX_ADDRESSES)
            return FAIL(error, "the addresses at the end of the link are mistyped");
        string_list_add(&link->addresses, address);
    }
    return true;
}

bool link_parse(struct span text, struct link *link, struct error *error)
{
    *link = (struct link){0};
    if (text.length > MAX_LINK_BYTES)
        return FAIL(error, "that is no invitation link: it is over %d bytes long", MAX_LINK_BYTES);
    char joined[MAX_LINK_BYTES + 1];
    size_t length = 0;
    for (size_t i = 0; i < text.length; i++)
        if (!isspace((uint8_t)text.bytes[i]) && !strchr("<>\"'`", text.bytes[i]))
            joined[length++] = text.bytes[i];
    joined[length] = '\0';
    const bool ok = read_link(joined, link, error);
    sodium_memzero(joined, length);
    if (!ok)
        link_free(link);
    return ok;
}

void link_format(const struct link *link, struct buffer *out)
{
    struct payload payload = {.room = link->room};
    memcpy(payload.seed, link->invitation->secret, KEY_BYTES);
    checksum(&payload, payload.check);
    /* Growing later would leave a copy of the secret in freed memory. */
    buffer_reserve(out, MAX_LINK_BYTES);
    buffer_printf(out, SCHEME "%d:", LINK_VERSION);
    base64_add(out, &payload, sizeof payload);
    VEC_EACH (address, link->addresses)
        buffer_printf(out, ",%s", *address);
    sodium_memzero(&payload, sizeof payload);
}

void link_free(struct link *link)
{
    signer_free(link->invitation);
    string_list_free(&link->addresses);
    link->invitation = NULL;
}
