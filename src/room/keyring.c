#include "src/room/keyring.h"

#include "src/base/text.h"
#include "src/room/secrecy.h"
#include "src/room/state.h"

#include <sodium.h>

enum {
    NONCE_BYTES = crypto_aead_xchacha20poly1305_ietf_NPUBBYTES,
    TAG_BYTES = crypto_aead_xchacha20poly1305_ietf_ABYTES,
    SEALED_BYTES = crypto_box_SEALBYTES + KEY_BYTES,
    /* Plaintexts are padded with spaces to a multiple of this. */
    PADDING_BYTES = 32,
};

struct keyring {
    const struct room *room;
    const struct signer *user, *invitation;
    struct content_reader reader;
    /* By key number; NULL where unopened. */
    VEC(struct room_secret *) secrets;
    /* The room's revision when every seal and wrap was last tried. */
    uint32_t exhausted_at;
};

struct keyring *keyring_new(const struct room *room, const struct signer *user,
                            struct content_reader reader)
{
    struct keyring *keyring = NEW(struct keyring);
    *keyring = (struct keyring){.room = room, .user = user, .reader = reader};
    return keyring;
}

void keyring_free(struct keyring *keyring)
{
    if (!keyring)
        return;
    VEC_EACH (secret, keyring->secrets) {
        if (*secret)
            sodium_memzero(*secret, sizeof **secret);
        free(*secret);
    }
    VEC_FREE(keyring->secrets);
    free(keyring);
}

void keyring_use_invitation(struct keyring *keyring, const struct signer *invitation)
{
    keyring->invitation = invitation;
    keyring->exhausted_at = 0;
}

static void derive_id(const struct room_secret *secret, uint8_t id[KEY_BYTES])
{
    static const uint8_t label[] = "megchat key id 1";
    crypto_generichash(id, KEY_BYTES, label, sizeof label - 1, secret->bytes, KEY_BYTES);
}

/* What a ciphertext is bound to: the room, the sender and the event's type. */
static struct buffer binding(const struct room *room, const struct user_id *sender, enum kind kind)
{
    struct buffer bytes = {0};
    buffer_add(&bytes, room->id.bytes, KEY_BYTES);
    buffer_add(&bytes, sender->bytes, KEY_BYTES);
    buffer_add_text(&bytes, kinds[kind].type);
    return bytes;
}

static json_t *lock(const struct keyring *keyring, const struct room_secret *secret, enum kind kind,
                    struct span plain)
{
    struct buffer bound = binding(keyring->room, &keyring->user->id, kind);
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

static bool unlock(const struct room *room, const struct room_secret *secret, uint32_t node,
                   struct span text, struct buffer *plain)
{
    struct buffer bound = binding(room, room_user_id(room, graph_node(room->graph, node)->author),
                                  room_kind(room, node)),
                  box = {0};
    const bool ok = base64_read(text, &box) && box.length >= NONCE_BYTES + TAG_BYTES &&
                    crypto_aead_xchacha20poly1305_ietf_decrypt(
                        (uint8_t *)buffer_extend(plain, box.length - NONCE_BYTES - TAG_BYTES), NULL,
                        NULL, (const uint8_t *)box.bytes + NONCE_BYTES, box.length - NONCE_BYTES,
                        (const uint8_t *)bound.bytes, bound.length, (const uint8_t *)box.bytes,
                        secret->bytes) == 0;
    buffer_free(&box);
    buffer_free(&bound);
    return ok;
}

/* Keeps the secret if it is the key that it claims to be. */
static bool keep(struct keyring *keyring, uint32_t key, const struct room_secret *secret)
{
    uint8_t id[KEY_BYTES];
    derive_id(secret, id);
    if (memcmp(id, secrecy_key_id(keyring->room, key), KEY_BYTES) != 0)
        return false;
    keyring->secrets.at[key] = NEW(struct room_secret);
    *keyring->secrets.at[key] = *secret;
    return true;
}

static void open_seal(struct keyring *keyring, const struct seal *seal,
                      const struct signer *recipient)
{
    json_t *content =
        keyring->reader.read(keyring->reader.context, room_act_node(keyring->room, seal->act));
    uint8_t box[SEALED_BYTES], public_key[KEY_BYTES], secret_key[KEY_BYTES];
    struct room_secret secret;
    crypto_sign_ed25519_sk_to_curve25519(secret_key, recipient->secret);
    if (base64_read_exact(
            json_get_span(json_object_get(content, "sealed"), user_id_text(&recipient->id).text),
            box, sizeof box) &&
        crypto_sign_ed25519_pk_to_curve25519(public_key, recipient->id.bytes) == 0 &&
        crypto_box_seal_open(secret.bytes, box, sizeof box, public_key, secret_key) == 0)
        keep(keyring, seal->key, &secret);
    sodium_memzero(secret_key, sizeof secret_key);
    sodium_memzero(&secret, sizeof secret);
    json_decref(content);
}

/* Opens the recipient's seals of one key, or of all for NONE. */
static void open_seals(struct keyring *keyring, const struct signer *recipient, uint32_t key)
{
    const struct room *room = keyring->room;
    const uint32_t user = recipient ? room_find_user(room, &recipient->id) : NONE;
    for (uint32_t at = user == NONE ? NONE : room->users.at[user].last_seal; at != NONE;
         at = room->seals.at[at].previous_of_recipient) {
        const struct seal *seal = &room->seals.at[at];
        if ((key == NONE || seal->key == key) && !keyring->secrets.at[seal->key])
            open_seal(keyring, seal, recipient);
    }
}

static bool open_wrap(struct keyring *keyring, const struct wrap *wrap)
{
    if (keyring->secrets.at[wrap->inner] || !keyring->secrets.at[wrap->outer])
        return false;
    const uint32_t node = room_act_node(keyring->room, wrap->act);
    json_t *content = keyring->reader.read(keyring->reader.context, node);
    const struct span text =
        json_get_span(json_object_get(content, "wraps"),
                      id_text('\0', secrecy_key_id(keyring->room, wrap->inner)).text);
    struct buffer plain = {0};
    const bool opened =
        unlock(keyring->room, keyring->secrets.at[wrap->outer], node, text, &plain) &&
        plain.length == KEY_BYTES &&
        keep(keyring, wrap->inner, (const struct room_secret *)plain.bytes);
    buffer_wipe(&plain);
    json_decref(content);
    return opened;
}

const struct room_secret *keyring_open(struct keyring *keyring, uint32_t key)
{
    const struct room *room = keyring->room;
    VEC_RESIZE(keyring->secrets, room->keys.count);
    if (keyring->secrets.at[key] || keyring->exhausted_at == room_revision(room))
        return keyring->secrets.at[key];
    open_seals(keyring, keyring->user, key);
    if (keyring->secrets.at[key])
        return keyring->secrets.at[key];
    open_seals(keyring, keyring->user, NONE);
    open_seals(keyring, keyring->invitation, NONE);
    for (bool progress = true; progress;) {
        progress = false;
        for (uint32_t i = room->wraps.count; i-- > 0;)
            progress |= open_wrap(keyring, &room->wraps.at[i]);
    }
    keyring->exhausted_at = room_revision(room);
    return keyring->secrets.at[key];
}

json_t *keyring_share(struct keyring *keyring, const struct room_secret *secret,
                      const uint32_t *recipients, uint32_t recipient_count, const uint32_t *wrapped,
                      uint32_t wrapped_count)
{
    json_t *sealed = json_object(), *wraps = json_object();
    for (uint32_t i = 0; i < recipient_count; i++) {
        const struct user_id *recipient = room_user_id(keyring->room, recipients[i]);
        uint8_t box[SEALED_BYTES], public_key[KEY_BYTES];
        /* A key that is no curve point gets an empty seal, so that it does not lack one for ever.
         */
        const bool usable =
            crypto_sign_ed25519_pk_to_curve25519(public_key, recipient->bytes) == 0 &&
            crypto_box_seal(box, secret->bytes, KEY_BYTES, public_key) == 0;
        json_object_set_new(sealed, user_id_text(recipient).text,
                            usable ? json_base64(box, sizeof box) : json_string(""));
    }
    for (uint32_t i = 0; i < wrapped_count; i++) {
        const struct span inner = {(const char *)keyring_open(keyring, wrapped[i])->bytes,
                                   KEY_BYTES};
        json_object_set_new(wraps, id_text('\0', secrecy_key_id(keyring->room, wrapped[i])).text,
                            lock(keyring, secret, KIND_KEY, inner));
    }
    uint8_t id[KEY_BYTES];
    derive_id(secret, id);
    return json_pack("{so so so}", "key_id", json_base64(id, sizeof id), "sealed", sealed, "wraps",
                     wraps);
}

json_t *keyring_encrypt(struct keyring *keyring, uint32_t key, enum kind kind,
                        struct span plaintext)
{
    struct buffer padded = {0};
    buffer_add(&padded, plaintext.bytes, plaintext.length);
    buffer_repeat(&padded, " ", -plaintext.length % PADDING_BYTES);
    json_t *ciphertext = lock(keyring, keyring_open(keyring, key), kind, buffer_span(&padded));
    buffer_wipe(&padded);
    return json_pack("{so so}", "key_id",
                     json_base64(secrecy_key_id(keyring->room, key), KEY_BYTES), "ciphertext",
                     ciphertext);
}

enum reading keyring_decrypt(struct keyring *keyring, uint32_t node, json_t **plain)
{
    json_t *content = keyring->reader.read(keyring->reader.context, node);
    if (!content)
        return READ_NO_CONTENT;
    const uint32_t key = secrecy_find_key(keyring->room, json_get_span(content, "key_id"));
    const struct room_secret *secret = key == NONE ? NULL : keyring_open(keyring, key);
    enum reading reading = secret ? READ_GARBLED : READ_NO_KEY;
    struct buffer text = {0};
    struct error ignored;
    if (secret &&
        unlock(keyring->room, secret, node, json_get_span(content, "ciphertext"), &text)) {
        *plain = json_parse(buffer_span(&text), &ignored);
        if (*plain)
            reading = READ_CLEAR;
    }
    buffer_wipe(&text);
    json_decref(content);
    return reading;
}
