#include "data/member/notes.h"

void notes_add_addresses_in(struct store *store, uint32_t node, string_list *addresses)
{
    /* In a room for two, the other could send the user to any host. */
    json_t *content =
        node == NONE || store_partner(store) != NONE ? NULL : store_read_content(store, node);
    const json_t *urls = json_object_get(content, "urls");
    for (size_t i = 0; i < json_array_size(urls); i++)
        string_list_add(addresses, json_span(json_array_get(urls, i)).bytes);
    json_decref(content);
}

void notes_add_published_addresses(struct store *store, string_list *addresses)
{
    notes_add_addresses_in(store, room_setting(store_room(store), KIND_ADDRESSES), addresses);
}

const json_t *notes_lead(const struct store *store)
{
    const json_t *lead = store_note(store, LEAD_NOTE);
    struct event_id id;
    return event_id_parse(json_get_span(lead, "event"), &id) &&
                   graph_lookup(store_graph(store), &id) == NONE
               ? lead
               : NULL;
}

void notes_add_addresses(struct store *store, string_list *addresses)
{
    const char *address;
    const json_t *details;
    json_object_foreach ((json_t *)store_note(store, "addresses"), address, details)
        string_list_add(addresses, address);
    if (store_partner(store) != NONE)
        json_object_foreach ((json_t *)store_note(store, ORIGINS_NOTE), address, details)
            string_list_add(addresses, address);
    notes_add_published_addresses(store, addresses);
    const json_t *urls = json_object_get(notes_lead(store), "urls");
    for (size_t i = 0; i < json_array_size(urls); i++)
        string_list_add(addresses, json_span(json_array_get(urls, i)).bytes);
}

bool notes_set_member(struct store *store, const char *name, const char *key, json_t *value,
                      struct error *error)
{
    if (!store_begin(store, error)) {
        json_decref(value);
        return false;
    }
    json_t *note = json_object();
    json_object_update(note, (json_t *)store_note(store, name));
    if (value)
        json_object_set_new(note, key, value);
    else
        json_object_del(note, key);
    return store_end(store, store_set_note(store, name, note, error), error);
}

bool notes_keep(struct store *store, const char *name, json_t *value, struct error *error)
{
    const json_t *note = store_note(store, name);
    if (note != value && !json_equal(note, value))
        return store_set_note(store, name, value, error);
    json_decref(value);
    return true;
}

bool notes_remember_address(struct store *store, const char *address, const char *token,
                            struct error *error)
{
    json_t *details = json_pack("{ss*}", "token", token ? token : notes_token(store, address));
    if (!details)
        return FAIL(error, "the token is not valid UTF-8");
    return notes_set_member(store, "addresses", address, details, error);
}

bool notes_forget_address(struct store *store, const char *address, struct error *error)
{
    return notes_set_member(store, "addresses", address, NULL, error);
}

const char *notes_token(const struct store *store, const char *address)
{
    const char *own =
        json_get_text(json_object_get(store_note(store, "addresses"), address), "token");
    return own ? own
               : json_get_text(json_object_get(store_note(store, ORIGINS_NOTE), address), "token");
}

void notes_add_origin(json_t *origins, const struct store *origin, const char *address)
{
    json_object_set_new(origins, address,
                        json_pack("{ss ss*}", "room", room_id_text(store_id(origin)).text, "token",
                                  notes_token(origin, address)));
}

const char *notes_origin(const struct store *store, const char *address)
{
    return json_get_text(json_object_get(store_note(store, ORIGINS_NOTE), address), "room");
}

bool notes_is_closed(const struct store *store)
{
    return json_is_true(store_note(store, "closed"));
}

bool notes_has_said_farewell(const struct store *store)
{
    return json_is_true(store_note(store, "farewell"));
}

bool notes_say_farewell(struct store *store, struct error *error)
{
    return notes_has_said_farewell(store) || store_set_note(store, "farewell", json_true(), error);
}

bool notes_keep_invitation(struct store *store, const struct signer *invitation,
                           struct error *error)
{
    return store_set_note(store, "invitation", json_base64(invitation->secret, KEY_BYTES), error);
}
