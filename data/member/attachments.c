#include "data/member/attachments.h"

#include "data/member/epoch_sharing.h"
#include "data/member/hosts.h"
#include "data/member/notes.h"
#include "data/replica/space.h"
#include "src/base/json.h"
#include "src/base/text.h"
#include "src/room/aftermath.h"
#include "src/room/expiry.h"

#include <string.h>

/* By event, the addresses that have confirmed the user's file. It is dropped once all have. */
#define OUTBOX_NOTE "outbox"

/* What a member's server keeps of one room for others. */
enum { MEMBER_ALLOWANCE_MIB = 1024 };

static uint32_t node_named(const struct store *store, const char *name)
{
    struct event_id id;
    return event_id_parse(span_of(name), &id) ? graph_lookup(store_graph(store), &id) : NONE;
}

/* Needs the lock. It drops those that are no longer kept. */
static bool note_file(struct store *store, const struct event_id *event,
                      const struct file_label *label, struct error *error)
{
    json_t *files = json_object();
    const char *name;
    json_t *size;
    json_object_foreach ((json_t *)store_note(store, FILES_NOTE), name, size) {
        const uint32_t node = node_named(store, name);
        if (node == NONE || space_keeps_file(history_loaded(store_history(store)), node))
            json_object_set(files, name, size);
        else
            blob_remove(store_options(store)->disk, &graph_node(store_graph(store), node)->id);
    }
    json_object_set_new(files, event_id_text(event).text,
                        json_integer((json_int_t)file_stored_size(label)));
    return store_set_note(store, FILES_NOTE, files, error);
}

static json_t *plain_of(const char *channel, const struct blob_maker *maker, const char *name,
                        const char *text)
{
    struct buffer safe = {0}, body = {0};
    file_add_safe_name(&safe, span_of(name));
    buffer_printf(&body, "%s%s%s", safe.bytes, text ? ": " : "", text ? text : "");
    json_t *plain = json_pack("{ss* ss s{ss ss s{so ss sI}}}", "channel", channel, "type",
                              MESSAGE_TYPE, "content", "body", body.bytes, "msgtype", FILE_MSGTYPE,
                              "file", "key", json_base64(&maker->key, sizeof maker->key), "name",
                              safe.bytes, "size", (json_int_t)maker->label.size);
    buffer_free(&safe);
    buffer_free(&body);
    return plain;
}

/* The file is in place before the commit, so no crash leaves the message without it. */
bool attachment_send(struct store *store, const char *channel, struct blob_maker *maker,
                     const char *name, const char *text, struct event_id *written,
                     struct error *error)
{
    if (text && !text_check("a message", span_of(text), MAX_MESSAGE_BYTES, error))
        return false;
    if (!store_begin(store, error))
        return false;
    const uint32_t node =
        epoch_sharing_write(store, plain_of(channel, maker, name, text),
                            json_pack("{so}", "file", file_label_json(&maker->label)),
                            (struct message_place){channel, NONE, false}, error);
    if (node == NONE)
        return store_end(store, false, error);
    *written = graph_node(store_graph(store), node)->id;
    bool ok = note_file(store, written, &maker->label, error);
    if (ok)
        ok = blob_maker_place(maker, written, error);
    if (ok)
        ok =
            notes_set_member(store, OUTBOX_NOTE, event_id_text(written).text, json_object(), error);
    ok = store_end(store, ok, error);
    if (graph_lookup(store_graph(store), written) == NONE)
        blob_remove(maker->disk, written);
    return ok;
}

bool attachment_find(struct store *store, const struct event_id *event, struct blob *blob,
                     struct error *error)
{
    const uint32_t node = graph_lookup(store_graph(store), event);
    if (node == NONE || room_kind(store_room(store), node) != KIND_MESSAGE ||
        !timeline_shows(store_timeline(store), node))
        return FAIL(error, "that is no message of this room");
    if (room_deletion(store_room(store), node) != DELETION_NONE)
        return FAIL(error, "that message %s",
                    expiry_is_past(store_room(store), node) ? "has expired" : "is deleted");
    json_t *content = store_read_content(store, node);
    *blob = (struct blob){.disk = store_options(store)->disk, .event = *event};
    const bool has_file = file_label_read(json_object_get(content, "file"), &blob->label);
    json_decref(content);
    if (!has_file)
        return FAIL(error, "that message has no file");
    return true;
}

bool attachment_read(struct store *store, const struct event_id *event,
                     struct attachment *attachment, struct error *error)
{
    struct entry entry;
    if (!attachment_find(store, event, &attachment->blob, error))
        return false;
    if (!timeline_peek(store_timeline(store), graph_lookup(store_graph(store), event), &entry))
        return FAIL(error, "that message has no file");
    /* The size that people are shown must be the one that is fetched. */
    bool ok = entry.file.name && entry.file.size == attachment->blob.label.size &&
              base64_read_exact(json_get_span(json_object_get(entry.content, "file"), "key"),
                                &attachment->key, sizeof attachment->key);
    if (ok)
        snprintf(attachment->name, sizeof attachment->name, "%s", entry.file.name);
    else if (entry.state == ENTRY_LOCKED)
        ok = FAIL(error, "the key to that message has not arrived");
    else
        ok = FAIL(error, "that message describes its file wrongly");
    entry_free(&entry);
    return ok;
}

/* The last quarter of a relay's quota is for messages alone. */
static uint64_t allowance(const struct store *store)
{
    const struct replica_options *options = store_options(store);
    if (options->user)
        return (uint64_t)MEMBER_ALLOWANCE_MIB * MIB;
    return options->room_quota ? options->room_quota / 4 * 3 : UINT64_MAX;
}

static bool is_noted(const struct store *store, const struct event_id *event)
{
    return json_object_get(store_note(store, FILES_NOTE), event_id_text(event).text) != NULL;
}

uint64_t attachments_allowance(struct store *store, const kept_file_list *files)
{
    const uint64_t allowed = allowance(store);
    uint64_t all = 0, removed = 0;
    VEC_EACH (file, *files) {
        const uint32_t node = graph_lookup(store_graph(store), &file->event);
        all += file->size;
        if (node != NONE &&
            aftermath_is_removed(store_room(store), graph_node(store_graph(store), node)->author))
            removed += file->size;
    }
    const uint64_t used =
        space_used(store_space(store), store_history(store), allowed, all, removed);
    return allowed == UINT64_MAX ? allowed : allowed + all - MIN(allowed + all, used);
}

bool attachment_fits(struct store *store, const struct blob *blob, struct error *error)
{
    struct space *space = store_space(store);
    if (is_noted(store, &blob->event))
        return true;
    const uint64_t allowed = allowance(store),
                   used = space_used(space, store_history(store), allowed, space->file_bytes,
                                     space->removed_file_bytes);
    if (json_object_size(store_note(store, FILES_NOTE)) >= MAX_KEPT_FILES)
        return FAIL(error, "the room has %d files there, which is the most", MAX_KEPT_FILES);
    if (used + file_stored_size(&blob->label) > allowed)
        return FAIL(
            error,
            "the room's quota there has no space for this file (%llu of %llu bytes are used)",
            (unsigned long long)used, (unsigned long long)allowed);
    return true;
}

bool attachment_reserve(struct store *store, const struct blob *blob, bool is_asked_for,
                        struct error *error)
{
    if (!store_begin(store, error))
        return false;
    const bool ok =
        is_noted(store, &blob->event) || ((is_asked_for || attachment_fits(store, blob, error)) &&
                                          note_file(store, &blob->event, &blob->label, error));
    return store_end(store, ok, error);
}

bool attachment_release(struct store *store, const struct event_id *event, struct error *error)
{
    blob_remove(store_options(store)->disk, event);
    return notes_set_member(store, FILES_NOTE, event_id_text(event).text, NULL, error);
}

void attachments_add_held(const struct store *store, event_id_list *events)
{
    const char *name;
    const json_t *size;
    json_object_foreach ((json_t *)store_note(store, FILES_NOTE), name, size) {
        const uint32_t node = node_named(store, name);
        if (node != NONE && room_deletion(store_room(store), node) == DELETION_NONE)
            VEC_PUSH(*events, graph_node(store_graph(store), node)->id);
    }
}

bool attachments_may_be_owed(const struct store *store)
{
    return json_object_size(store_note(store, OUTBOX_NOTE)) > 0;
}

void attachments_add_owed(struct store *store, const char *address, event_id_list *events)
{
    string_list addresses = {0};
    const char *name;
    const json_t *confirmed;
    hosts_add_usable_addresses(store, &addresses);
    if (!address || string_list_has(&addresses, address))
        json_object_foreach ((json_t *)store_note(store, OUTBOX_NOTE), name, confirmed) {
            struct event_id id;
            if ((address && json_object_get(confirmed, address)) ||
                !event_id_parse(span_of(name), &id))
                continue;
            const uint32_t node = graph_lookup(store_graph(store), &id);
            if (node != NONE && room_deletion(store_room(store), node) == DELETION_NONE)
                VEC_PUSH(*events, id);
        }
    string_list_free(&addresses);
}

bool attachment_is_owed(const struct store *store, const struct event_id *event)
{
    return json_object_get(store_note(store, OUTBOX_NOTE), event_id_text(event).text) != NULL;
}

static bool note_kept(struct store *store, const struct event_id *event, const char *address,
                      struct error *error)
{
    const struct id_text name = event_id_text(event);
    json_t *confirmed = json_deep_copy(json_object_get(store_note(store, OUTBOX_NOTE), name.text));
    if (!confirmed)
        return true;
    string_list addresses = {0};
    bool is_everywhere = true;
    json_object_set_new(confirmed, address, json_true());
    hosts_add_usable_addresses(store, &addresses);
    VEC_EACH (each, addresses)
        is_everywhere &= json_object_get(confirmed, *each) != NULL;
    string_list_free(&addresses);
    if (is_everywhere)
        json_decref(confirmed);
    return notes_set_member(store, OUTBOX_NOTE, name.text, is_everywhere ? NULL : confirmed, error);
}

bool attachment_note_kept(struct store *store, const struct event_id *event, const char *address,
                          struct error *error)
{
    if (!attachment_is_owed(store, event))
        return true;
    return store_begin(store, error) &&
           store_end(store, note_kept(store, event, address, error), error);
}
