#include "data/replica/notes.h"

#include "data/replica/ledger_state.h"
#include "src/base/text.h"

#include <sodium.h>

void notes_load(struct ledger *ledger)
{
    struct buffer text = {0};
    struct error ignored;
    json_t *notes =
        disk_read_all(ledger->disk, room_file(&ledger->id, NOTES_ENDING).name, &text, &ignored) &&
                text.length > 0
            ? json_parse(buffer_span(&text), &ignored)
            : NULL;
    buffer_wipe(&text);
    json_decref(ledger->notes);
    ledger->notes = json_object();
    json_object_update(ledger->notes, notes);
    json_decref(notes);

    uint8_t seed[KEY_BYTES];
    if (base64_read_exact(json_get_span(ledger->notes, "invitation"), seed, sizeof seed) &&
        !(ledger->invitation && memcmp(seed, ledger->invitation->secret, sizeof seed) == 0)) {
        signer_free(ledger->invitation);
        ledger->invitation = signer_new(seed);
        if (ledger->keyring)
            keyring_use_invitation(ledger->keyring, ledger->invitation);
    }
    sodium_memzero(seed, sizeof seed);
}

void notes_refresh(struct ledger *ledger)
{
    notes_load(ledger);
    replica_announce(ledger->replica, ledger);
}

const json_t *notes_get(const struct ledger *ledger, const char *name)
{
    return json_object_get(ledger->notes, name);
}

bool notes_set(struct ledger *ledger, const char *name, json_t *value, struct error *error)
{
    bool ok = ledger_begin(ledger, error);
    if (ok) {
        struct buffer text = {0};
        notes_load(ledger);
        const bool is_new =
            value ? !json_equal(value, notes_get(ledger, name)) : notes_get(ledger, name) != NULL;
        if (value)
            json_object_set(ledger->notes, name, value);
        else
            json_object_del(ledger->notes, name);
        ok = !is_new || (json_add_canonical(&text, ledger->notes, error) &&
                         disk_replace(ledger->disk, room_file(&ledger->id, NOTES_ENDING).name,
                                      buffer_span(&text), error));
        notes_load(ledger);
        ledger->changed |= is_new;
        ok = ledger_end(ledger, ok, error);
        buffer_wipe(&text);
    }
    json_decref(value);
    return ok;
}

void notes_add_published_addresses(struct ledger *ledger, string_list *addresses)
{
    const uint32_t node = room_setting(ledger->room, KIND_ADDRESSES);
    json_t *content = node == NONE ? NULL : storage_read_content(ledger, node);
    const json_t *urls = json_object_get(content, "urls");
    for (size_t i = 0; i < json_array_size(urls); i++)
        string_list_add(addresses, json_span(json_array_get(urls, i)).bytes);
    json_decref(content);
}

void notes_add_addresses(struct ledger *ledger, string_list *addresses)
{
    const char *address;
    const json_t *details;
    json_object_foreach (json_object_get(ledger->notes, "addresses"), address, details)
        string_list_add(addresses, address);
    notes_add_published_addresses(ledger, addresses);
}

bool notes_set_member(struct ledger *ledger, const char *name, const char *key, json_t *value,
                      struct error *error)
{
    json_t *note = json_object();
    json_object_update(note, json_object_get(ledger->notes, name));
    if (value)
        json_object_set_new(note, key, value);
    else
        json_object_del(note, key);
    return notes_set(ledger, name, note, error);
}

bool notes_remember_address(struct ledger *ledger, const char *address, const char *token,
                            struct error *error)
{
    json_t *details = json_pack("{ss*}", "token", token ? token : notes_token(ledger, address));
    return details ? notes_set_member(ledger, "addresses", address, details, error)
                   : FAIL(error, "the token is not valid UTF-8");
}

bool notes_forget_address(struct ledger *ledger, const char *address, struct error *error)
{
    return notes_set_member(ledger, "addresses", address, NULL, error);
}

const char *notes_token(const struct ledger *ledger, const char *address)
{
    return json_get_text(json_object_get(notes_get(ledger, "addresses"), address), "token");
}

bool notes_is_closed(const struct ledger *ledger)
{
    return json_get_flag(ledger->notes, "closed");
}

bool notes_has_said_farewell(const struct ledger *ledger)
{
    return json_get_flag(ledger->notes, "farewell");
}

bool notes_keep_invitation(struct ledger *ledger, const struct signer *invitation,
                           struct error *error)
{
    return notes_set(ledger, "invitation", json_base64(invitation->secret, KEY_BYTES), error);
}
