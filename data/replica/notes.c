#include "data/replica/notes.h"

#include "data/replica/store_state.h"
#include "src/base/text.h"

#include <sodium.h>

void notes_load(struct store *store)
{
    struct buffer text = {0};
    struct error ignored;
    json_t *notes =
        disk_read_all(store->disk, room_file(&store->id, NOTES_ENDING).name, &text, &ignored) &&
                text.length > 0
            ? json_parse(buffer_span(&text), &ignored)
            : NULL;
    buffer_wipe(&text);
    json_decref(store->notes);
    store->notes = json_object();
    json_object_update(store->notes, notes);
    json_decref(notes);

    uint8_t seed[KEY_BYTES];
    if (base64_read_exact(json_get_span(store->notes, "invitation"), seed, sizeof seed) &&
        !(store->invitation && memcmp(seed, store->invitation->secret, sizeof seed) == 0)) {
        signer_free(store->invitation);
        store->invitation = signer_new(seed);
        if (store->keyring)
            keyring_use_invitation(store->keyring, store->invitation);
    }
    sodium_memzero(seed, sizeof seed);
}

void notes_refresh(struct store *store)
{
    notes_load(store);
    replica_announce(store->replica, store);
}

const json_t *notes_get(const struct store *store, const char *name)
{
    return json_object_get(store->notes, name);
}

bool notes_set(struct store *store, const char *name, json_t *value, struct error *error)
{
    bool ok = store_begin(store, error);
    if (ok) {
        struct buffer text = {0};
        notes_load(store);
        const bool is_new =
            value ? !json_equal(value, notes_get(store, name)) : notes_get(store, name) != NULL;
        if (value)
            json_object_set(store->notes, name, value);
        else
            json_object_del(store->notes, name);
        ok = !is_new || (json_add_canonical(&text, store->notes, error) &&
                         disk_replace(store->disk, room_file(&store->id, NOTES_ENDING).name,
                                      buffer_span(&text), error));
        notes_load(store);
        store->changed |= is_new;
        ok = store_end(store, ok, error);
        buffer_wipe(&text);
    }
    json_decref(value);
    return ok;
}

void notes_add_published_addresses(struct store *store, string_list *addresses)
{
    const uint32_t node = room_setting(store->room, KIND_ADDRESSES);
    json_t *content = node == NONE ? NULL : storage_read_content(store, node);
    const json_t *urls = json_object_get(content, "urls");
    for (size_t i = 0; i < json_array_size(urls); i++)
        string_list_add(addresses, json_span(json_array_get(urls, i)).bytes);
    json_decref(content);
}

void notes_add_addresses(struct store *store, string_list *addresses)
{
    const char *address;
    const json_t *details;
    json_object_foreach (json_object_get(store->notes, "addresses"), address, details)
        string_list_add(addresses, address);
    notes_add_published_addresses(store, addresses);
}

bool notes_set_member(struct store *store, const char *name, const char *key, json_t *value,
                      struct error *error)
{
    json_t *note = json_object();
    json_object_update(note, json_object_get(store->notes, name));
    if (value)
        json_object_set_new(note, key, value);
    else
        json_object_del(note, key);
    return notes_set(store, name, note, error);
}

bool notes_remember_address(struct store *store, const char *address, const char *token,
                            struct error *error)
{
    json_t *details = json_pack("{ss*}", "token", token ? token : notes_token(store, address));
    return details ? notes_set_member(store, "addresses", address, details, error)
                   : FAIL(error, "the token is not valid UTF-8");
}

bool notes_forget_address(struct store *store, const char *address, struct error *error)
{
    return notes_set_member(store, "addresses", address, NULL, error);
}

const char *notes_token(const struct store *store, const char *address)
{
    return json_get_text(json_object_get(notes_get(store, "addresses"), address), "token");
}

bool notes_is_closed(const struct store *store)
{
    return json_get_flag(store->notes, "closed");
}

bool notes_has_said_farewell(const struct store *store)
{
    return json_get_flag(store->notes, "farewell");
}

bool notes_keep_invitation(struct store *store, const struct signer *invitation,
                           struct error *error)
{
    return notes_set(store, "invitation", json_base64(invitation->secret, KEY_BYTES), error);
}
