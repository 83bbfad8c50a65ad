#include "src/room/presence.h"

#include "src/base/hash.h"
#include "src/base/json.h"
#include "src/base/text.h"
#include "src/room/key_box.h"
#include "src/room/secrecy.h"

#include <string.h>

#define PRESENCE_PURPOSE "megchat presence 1"

enum { KEY_ID_LENGTH = ID_TEXT_LENGTH - 1 };

struct statement {
    struct user_id user;
    uint8_t state;
    char text[MAX_AWAY_BYTES];
};

struct plaintext {
    struct statement statement;
    uint8_t signature[SIGNATURE_BYTES];
};

/* The sender is inside, so the box is bound to none. */
static struct box_binding binding_of(const struct room *room)
{
    static const struct user_id nobody;
    return (struct box_binding){room_id(room), &nobody, PRESENCE_PURPOSE};
}

static void hash_statement(const struct statement *statement, struct presence_place place,
                           uint8_t hash[KEY_BYTES])
{
    struct buffer bytes = {0};
    buffer_printf(&bytes, "%llu %u ", (unsigned long long)place.slot, place.serial);
    buffer_add(&bytes, statement, sizeof *statement);
    hash_bytes(hash, bytes.bytes, bytes.length);
    buffer_free(&bytes);
}

void presence_seal(const struct room *room, struct keyring *keyring, uint32_t key,
                   const struct signer *user, struct presence_place place,
                   const struct presence *presence, struct buffer *out)
{
    struct plaintext plain = {.statement = {.user = user->id, .state = (uint8_t)presence->state}};
    uint8_t hash[KEY_BYTES];
    memcpy(plain.statement.text, presence->text, strlen(presence->text));
    hash_statement(&plain.statement, place, hash);
    json_t *proof = proof_make(user, PRESENCE_PURPOSE, room_id(room), hash);
    base64_read_exact(json_span(proof), plain.signature, SIGNATURE_BYTES);
    json_t *box = key_box_lock(keyring_open(keyring, key), binding_of(room),
                               (struct span){(const char *)&plain, sizeof plain});
    buffer_printf(out, "%s%s", id_text('\0', secrecy_key_id(room, key)).text,
                  json_string_value(box));
    json_decref(proof);
    json_decref(box);
}

static bool is_genuine(const struct room *room, const struct plaintext *plain,
                       struct presence_place place)
{
    uint8_t hash[KEY_BYTES];
    struct buffer proof = {0};
    hash_statement(&plain->statement, place, hash);
    base64_add(&proof, plain->signature, SIGNATURE_BYTES);
    const bool holds = proof_holds(buffer_span(&proof), &plain->statement.user, PRESENCE_PURPOSE,
                                   room_id(room), hash);
    buffer_free(&proof);
    return holds && plain->statement.state <= PRESENCE_TYPING;
}

enum reading presence_open(const struct room *room, struct keyring *keyring,
                           struct presence_place place, struct span token, struct user_id *user,
                           struct presence *presence)
{
    if (token.length != PRESENCE_TOKEN_LENGTH)
        return READ_GARBLED;
    const uint32_t key = secrecy_find_key(room, (struct span){token.bytes, KEY_ID_LENGTH});
    const struct room_secret *secret = key == NONE ? NULL : keyring_open(keyring, key);
    if (!secret)
        return READ_NO_KEY;

    struct buffer bytes = {0};
    struct plaintext plain;
    const bool opens =
        key_box_unlock(secret, binding_of(room),
                       (struct span){token.bytes + KEY_ID_LENGTH, token.length - KEY_ID_LENGTH},
                       &bytes) &&
        bytes.length == sizeof plain;
    if (opens)
        memcpy(&plain, bytes.bytes, sizeof plain);
    buffer_free(&bytes);
    if (!opens || !is_genuine(room, &plain, place))
        return READ_GARBLED;
    *user = plain.statement.user;
    *presence = (struct presence){.state = plain.statement.state};
    memcpy(presence->text, plain.statement.text, MAX_AWAY_BYTES);
    return READ_CLEAR;
}
