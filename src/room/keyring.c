#include "src/room/keyring.h"

#include "src/base/secret.h"
#include "src/room/expiry.h"
#include "src/room/secrecy.h"

#include <sodium.h>

/* Plaintexts are padded with spaces to a multiple of this. */
enum { PADDING_BYTES = 32 };

struct keyring {
    const struct room *room;
    const struct key_records *records;
    const struct signer *user, *invitation;
    const signer_list *formers;
    struct epoch_ring *epochs;
    struct content_reader reader;
    /* By key number; NULL where unopened. */
    VEC(struct room_secret *) secrets;
    /* The room's revision when every seal and wrap was last tried. */
    uint32_t exhausted_at;
};

struct keyring *keyring_new(const struct room *room, const struct signer *user,
                            const signer_list *formers, struct epoch_ring *epochs,
                            struct content_reader reader)
{
    struct keyring *keyring = NEW(struct keyring);
    *keyring = (struct keyring){.room = room,
                                .records = secrecy_records(room),
                                .user = user,
                                .formers = formers,
                                .epochs = epochs,
                                .reader = reader};
    return keyring;
}

void keyring_free(struct keyring *keyring)
{
    if (!keyring)
        return;
    VEC_EACH (secret, keyring->secrets)
        secret_free(*secret);
    VEC_FREE(keyring->secrets);
    free(keyring);
}

void keyring_use_invitation(struct keyring *keyring, const struct signer *invitation)
{
    keyring->invitation = invitation;
    keyring->exhausted_at = 0;
}

uint32_t keyring_user(const struct keyring *keyring)
{
    return keyring->user ? room_find_user(keyring->room, &keyring->user->id) : NONE;
}

static json_t *lock(const struct keyring *keyring, const struct room_secret *secret, enum kind kind,
                    struct span plain)
{
    const struct box_binding binding = {room_id(keyring->room), &keyring->user->id,
                                        kinds[kind].type};
    return key_box_lock(secret, binding, plain);
}

static struct box_binding binding_of(const struct room *room, uint32_t node)
{
    return (struct box_binding){room_id(room),
                                room_user_id(room, graph_node(room_graph(room), node)->author),
                                kinds[room_kind(room, node)].type};
}

/* Keeps the secret if it is the key that it claims to be. */
static bool keep(struct keyring *keyring, uint32_t key, const struct room_secret *secret)
{
    uint8_t id[KEY_BYTES];
    key_box_id(secret, id);
    if (memcmp(id, secrecy_key_id(keyring->room, key), KEY_BYTES) != 0)
        return false;
    VEC_RESIZE(keyring->secrets, keyring->records->keys.count);
    if (!keyring->secrets.at[key])
        keyring->secrets.at[key] = secret_new();
    *keyring->secrets.at[key] = *secret;
    return true;
}

static bool unseal(struct keyring *keyring, uint32_t key, struct span text,
                   const struct signer *recipient)
{
    struct room_secret secret;
    const bool opened = key_box_unseal(text, recipient, &secret) && keep(keyring, key, &secret);
    sodium_memzero(&secret, sizeof secret);
    return opened;
}

bool keyring_try_seal(struct keyring *keyring, uint32_t seal, struct span text)
{
    return unseal(keyring, keyring->records->seals.at[seal].key, text, keyring->user);
}

static void open_seal(struct keyring *keyring, const struct seal *seal,
                      const struct signer *recipient)
{
    json_t *content =
        keyring->reader.read(keyring->reader.context, room_act_node(keyring->room, seal->act));
    unseal(keyring, seal->key, secrecy_seal_text(content, &recipient->id), recipient);
    json_decref(content);
}

/* Opens the recipient's seals of one key, or of all for NONE. */
static void open_seals(struct keyring *keyring, const struct signer *recipient, uint32_t key)
{
    const struct room *room = keyring->room;
    const uint32_t user = recipient ? room_find_user(room, &recipient->id) : NONE;
    for (uint32_t at = user == NONE ? NONE : secrecy_last_seal(room, user); at != NONE;
         at = keyring->records->seals.at[at].previous_of_recipient) {
        const struct seal *seal = &keyring->records->seals.at[at];
        if ((key == NONE || seal->key == key) && !keyring->secrets.at[seal->key])
            open_seal(keyring, seal, recipient);
    }
}

bool keyring_try_wrap(struct keyring *keyring, uint32_t wrap, struct span text)
{
    const struct room *room = keyring->room;
    const struct wrap *record = &keyring->records->wraps.at[wrap];
    struct buffer plain = {0};
    bool opened = key_box_unlock(keyring->secrets.at[record->outer],
                                 binding_of(room, room_act_node(room, record->act)), text, &plain);
    if (opened)
        opened = plain.length == KEY_BYTES &&
                 keep(keyring, record->inner, (const struct room_secret *)plain.bytes);
    buffer_wipe(&plain);
    return opened;
}

static bool open_wrap(struct keyring *keyring, uint32_t wrap)
{
    const struct room *room = keyring->room;
    const struct wrap *record = &keyring->records->wraps.at[wrap];
    if (keyring->secrets.at[record->inner] || !keyring->secrets.at[record->outer])
        return false;
    json_t *content =
        keyring->reader.read(keyring->reader.context, room_act_node(room, record->act));
    const bool opened =
        keyring_try_wrap(keyring, wrap, secrecy_wrap_text(room, content, record->inner));
    json_decref(content);
    return opened;
}

const struct room_secret *keyring_open(struct keyring *keyring, uint32_t key)
{
    const struct room *room = keyring->room;
    VEC_RESIZE(keyring->secrets, keyring->records->keys.count);
    if (keyring->secrets.at[key] || keyring->exhausted_at == room_revision(room))
        return keyring->secrets.at[key];
    open_seals(keyring, keyring->user, key);
    if (keyring->secrets.at[key])
        return keyring->secrets.at[key];
    open_seals(keyring, keyring->user, NONE);
    open_seals(keyring, keyring->invitation, NONE);
    VEC_EACH (former, *keyring->formers)
        open_seals(keyring, *former, NONE);
    for (bool progress = true; progress;) {
        progress = false;
        for (uint32_t i = keyring->records->wraps.count; i-- > 0;)
            progress |= open_wrap(keyring, i);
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
        json_object_set_new(sealed, user_id_text(recipient).text, key_box_seal(secret, recipient));
    }
    for (uint32_t i = 0; i < wrapped_count; i++) {
        const struct span inner = {(const char *)keyring_open(keyring, wrapped[i])->bytes,
                                   KEY_BYTES};
        json_object_set_new(wraps, id_text('\0', secrecy_key_id(keyring->room, wrapped[i])).text,
                            lock(keyring, secret, KIND_KEY, inner));
    }
    uint8_t id[KEY_BYTES];
    key_box_id(secret, id);
    return json_pack("{so so so}", "key_id", json_base64(id, sizeof id), "sealed", sealed, "wraps",
                     wraps);
}

static json_t *encrypt_under(const struct keyring *keyring, const struct room_secret *secret,
                             const uint8_t id[KEY_BYTES], enum kind kind, struct span plaintext)
{
    struct buffer padded = {0};
    buffer_add(&padded, plaintext.bytes, plaintext.length);
    buffer_repeat(&padded, " ", -plaintext.length % PADDING_BYTES);
    json_t *ciphertext = lock(keyring, secret, kind, buffer_span(&padded));
    buffer_wipe(&padded);
    return json_pack("{so so}", "key_id", json_base64(id, KEY_BYTES), "ciphertext", ciphertext);
}

json_t *keyring_encrypt(struct keyring *keyring, uint32_t key, enum kind kind,
                        struct span plaintext)
{
    return encrypt_under(keyring, keyring_open(keyring, key), secrecy_key_id(keyring->room, key),
                         kind, plaintext);
}

json_t *keyring_encrypt_under_epoch(struct keyring *keyring, uint32_t epoch, struct span plaintext)
{
    return encrypt_under(keyring, epoch_ring_open(keyring->epochs, epoch),
                         epoch_ring_epochs(keyring->epochs)->keys.at[epoch].id, KIND_MESSAGE,
                         plaintext);
}

bool keyring_is_under_epoch(struct keyring *keyring, uint32_t node)
{
    const struct epochs *epochs = epoch_ring_epochs(keyring->epochs);
    json_t *content =
        epochs->keys.count > 0 ? keyring->reader.read(keyring->reader.context, node) : NULL;
    const bool is_so = epochs_find(epochs, json_get_span(content, "key_id")) != NONE;
    json_decref(content);
    return is_so;
}

/* An epoch key comes first, since anyone can name its ID in an m.room.key event. */
static const struct room_secret *find_secret(struct keyring *keyring, struct span key_id,
                                             enum reading *why_none)
{
    const uint32_t epoch = epochs_find(epoch_ring_epochs(keyring->epochs), key_id),
                   key = epoch == NONE ? secrecy_find_key(keyring->room, key_id) : NONE;
    *why_none = READ_NO_KEY;
    if (epoch == NONE)
        return key == NONE ? NULL : keyring_open(keyring, key);
    const struct room_secret *secret = epoch_ring_open(keyring->epochs, epoch);
    if (!secret && !epoch_ring_awaits(keyring->epochs, epoch))
        *why_none = READ_WITHHELD;
    return secret;
}

static enum reading unlock(struct keyring *keyring, const json_t *content,
                           struct box_binding binding, struct buffer *text)
{
    enum reading why_none = READ_NO_CONTENT;
    const struct room_secret *secret =
        content ? find_secret(keyring, json_get_span(content, "key_id"), &why_none) : NULL;
    if (!secret)
        return why_none;
    return key_box_unlock(secret, binding, json_get_span(content, "ciphertext"), text)
               ? READ_CLEAR
               : READ_GARBLED;
}

enum reading keyring_read(struct keyring *keyring, uint32_t node, struct buffer *text)
{
    const struct box_binding binding = binding_of(keyring->room, node);
    const struct content_reader *reader = &keyring->reader;
    struct span key_id, ciphertext;
    if (expiry_is_past(keyring->room, node))
        return READ_WITHHELD;
    /* Reading another event ends the two spans, so the quick way takes only a key that is open. */
    const struct epochs *epochs = epoch_ring_epochs(keyring->epochs);
    if (reader->read_box(reader->context, node, &key_id, &ciphertext)) {
        const uint32_t epoch = epochs_find(epochs, key_id),
                       key = epoch == NONE ? secrecy_find_key(keyring->room, key_id) : NONE;
        const struct room_secret *secret = key < keyring->secrets.count
                                               ? keyring->secrets.at[key]
                                               : epoch_ring_peek(keyring->epochs, epoch);
        if (secret)
            return key_box_unlock(secret, binding, ciphertext, text) ? READ_CLEAR : READ_GARBLED;
        if (key != NONE && !keyring_open(keyring, key))
            return READ_NO_KEY;
        if (epoch != NONE && !epoch_ring_open(keyring->epochs, epoch))
            return epoch_ring_awaits(keyring->epochs, epoch) ? READ_NO_KEY : READ_WITHHELD;
    }
    json_t *content = reader->read(reader->context, node);
    const enum reading reading = unlock(keyring, content, binding, text);
    json_decref(content);
    return reading;
}

uint64_t keyring_stamp(const struct keyring *keyring)
{
    uint32_t invitation = 0;
    if (keyring->invitation)
        memcpy(&invitation, keyring->invitation->id.bytes, sizeof invitation);
    return (uint64_t)invitation << 32 |
           (1 + keyring->records->seals.count + keyring->records->wraps.count +
            epoch_ring_epochs(keyring->epochs)->seals.count);
}

/* Wipes the text. */
static enum reading parse(enum reading reading, struct buffer *text, json_t **plain)
{
    struct error why_garbled;
    json_t *parsed = reading == READ_CLEAR ? json_parse(buffer_span(text), &why_garbled) : NULL;
    buffer_wipe(text);
    if (parsed)
        *plain = parsed;
    return reading == READ_CLEAR && !parsed ? READ_GARBLED : reading;
}

enum reading keyring_decrypt(struct keyring *keyring, uint32_t node, json_t **plain)
{
    struct buffer text = {0};
    return parse(keyring_read(keyring, node, &text), &text, plain);
}

enum reading keyring_decrypt_event(struct keyring *keyring, const struct event *event,
                                   json_t **plain)
{
    const struct box_binding binding = {&event->room, &event->sender, event->type};
    struct buffer text = {0};
    return parse(unlock(keyring, event->content, binding, &text), &text, plain);
}
