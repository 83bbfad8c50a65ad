#include "src/room/preview.h"

#include "src/base/secret.h"
#include "src/base/text.h"
#include "src/room/inner_types.h"
#include "src/room/intent.h"
#include "src/room/key_box.h"

#include <sodium.h>

/* What a server can make it keep beside the messages. */
enum { MOST_KEYS = 1024, MOST_NICKS = 1024 };

struct preview {
    struct room_id room;
    const struct signer *recipients[2];
    /* Secrets by their IDs, and texts by user. */
    struct map keys, nicks;
    char *name;
    preview_messages messages;
    uint32_t version;
};

typedef VEC(struct event *) checked_events;

struct preview *preview_new(const struct room_id *room, const struct signer *invitation,
                            const struct signer *user)
{
    struct preview *preview = NEW(struct preview);
    *preview = (struct preview){.room = *room, .recipients = {invitation, user}};
    return preview;
}

static void remove_message(struct preview *preview, uint32_t at)
{
    struct preview_message *message = &preview->messages.at[at];
    sodium_memzero(message->body, strlen(message->body));
    free(message->body);
    free(message->channel);
    VEC_REMOVE(preview->messages, at);
}

void preview_free(struct preview *preview)
{
    if (!preview)
        return;
    while (preview->messages.count > 0)
        remove_message(preview, preview->messages.count - 1);
    VEC_EACH (slot, preview->keys.slots)
        secret_free(slot->value);
    VEC_EACH (slot, preview->nicks.slots)
        free(slot->value);
    map_free(&preview->keys);
    map_free(&preview->nicks);
    VEC_FREE(preview->messages);
    free(preview->name);
    free(preview);
}

static const struct room_secret *key_named(const struct preview *preview, struct span name)
{
    uint8_t id[KEY_BYTES];
    return base64_read_exact(name, id, sizeof id) ? map_get(&preview->keys, id) : NULL;
}

static void keep_key(struct preview *preview, const void *bytes)
{
    uint8_t id[KEY_BYTES];
    key_box_id(bytes, id);
    if (preview->keys.count < MOST_KEYS && !map_get(&preview->keys, id))
        map_set(&preview->keys, id, memcpy(secret_new(), bytes, KEY_BYTES));
}

static bool unlock(const struct preview *preview, const struct event *event, struct span box,
                   struct buffer *plain)
{
    const struct room_secret *key = key_named(preview, json_get_span(event->content, "key_id"));
    return key &&
           key_box_unlock(key, (struct box_binding){&event->room, &event->sender, event->type}, box,
                          plain);
}

static void open_seals(struct preview *preview, const struct event *event)
{
    struct room_secret secret;
    for (size_t i = 0; i < COUNT_OF(preview->recipients); i++) {
        const struct signer *recipient = preview->recipients[i];
        if (key_box_unseal(json_get_span(json_object_get(event->content, "sealed"),
                                         user_id_text(&recipient->id).text),
                           recipient, &secret))
            keep_key(preview, &secret);
    }
    sodium_memzero(&secret, sizeof secret);
}

static void open_wraps(struct preview *preview, const struct event *event)
{
    const char *name;
    json_t *wrap;
    json_object_foreach (json_object_get(event->content, "wraps"), name, wrap) {
        struct buffer plain = {0};
        if (unlock(preview, event, json_span(wrap), &plain) && plain.length == KEY_BYTES)
            keep_key(preview, plain.bytes);
        buffer_wipe(&plain);
    }
}

static bool is_of_kind(const struct event *event, enum kind kind)
{
    return strcmp(event->type, kinds[kind].type) == 0;
}

/* The wraps of each event are opened once, as soon as its own key is known. */
static void open_keys(struct preview *preview, const checked_events *events)
{
    checked_events waiting = {0};
    VEC_EACH (event, *events) {
        if (!is_of_kind(*event, KIND_KEY))
            continue;
        open_seals(preview, *event);
        VEC_PUSH(waiting, *event);
    }
    for (uint32_t before = NONE; before != waiting.count;) {
        before = waiting.count;
        for (uint32_t i = waiting.count; i-- > 0;) {
            if (!key_named(preview, json_get_span(waiting.at[i]->content, "key_id")))
                continue;
            open_wraps(preview, waiting.at[i]);
            VEC_REMOVE(waiting, i);
        }
    }
    VEC_FREE(waiting);
}

static uint32_t place_of(const struct preview *preview, const struct event_id *id)
{
    for (uint32_t at = 0; at < preview->messages.count; at++)
        if (ID_EQUAL(&preview->messages.at[at].id, id))
            return at;
    return NONE;
}

static uint32_t place_named(const struct preview *preview, struct span name)
{
    struct event_id id;
    return event_id_parse(name, &id) ? place_of(preview, &id) : NONE;
}

static void add_message(struct preview *preview, const struct event *event, const json_t *plain)
{
    const json_t *content = json_object_get(plain, "content");
    const char *body = json_get_text(content, "body"), *channel = json_get_text(plain, "channel");
    if (!body || json_object_get(plain, FOR_EARLIER_RELEASES))
        return;
    if (json_text_is(plain, "type", EDIT_TYPE)) {
        const uint32_t at = place_named(preview, json_get_span(content, "target"));
        struct preview_message *target = at == NONE ? NULL : &preview->messages.at[at];
        if (!target || !ID_EQUAL(&target->sender, &event->sender) ||
            event->depth <= target->edit_depth)
            return;
        free(target->body);
        target->body = copy_string(body);
        target->edit_depth = event->depth;
    } else if (json_text_is(plain, "type", MESSAGE_TYPE) && place_of(preview, &event->id) == NONE) {
        VEC_PUSH(preview->messages,
                 {event->id, event->sender, event->ts, 0, copy_string(body),
                  copy_string(channel && strlen(channel) <= MAX_CHANNEL_BYTES ? channel : ""),
                  json_text_is(content, "msgtype", "m.emote")});
    }
    if (preview->messages.count > PREVIEW_MESSAGES)
        remove_message(preview, 0);
}

static void add_name(struct preview *preview, const struct event *event, const char *text)
{
    char *nick = map_get(&preview->nicks, &event->sender);
    if (!text || strlen(text) > MAX_NAME_BYTES)
        return;
    if (is_of_kind(event, KIND_NAME)) {
        free(preview->name);
        preview->name = copy_string(text);
    } else if (is_of_kind(event, KIND_NICK) && (nick || preview->nicks.count < MOST_NICKS)) {
        map_set(&preview->nicks, &event->sender, copy_string(text));
        free(nick);
    }
}

static void read_event(struct preview *preview, const struct event *event)
{
    struct buffer text = {0};
    struct error why_not;
    json_t *plain = unlock(preview, event, json_get_span(event->content, "ciphertext"), &text)
                        ? json_parse(buffer_span(&text), &why_not)
                        : NULL;
    if (is_of_kind(event, KIND_MESSAGE))
        add_message(preview, event, plain);
    else
        add_name(preview, event, json_get_text(plain, "text"));
    json_decref(plain);
    buffer_wipe(&text);
}

/* Anyone's will do, since the server could as well have left the message out. */
static void heed_deletion(struct preview *preview, const struct event *event)
{
    const json_t *targets = json_object_get(event->content, "targets");
    for (size_t i = 0; i < json_array_size(targets); i++) {
        const uint32_t at = place_named(preview, json_span(json_array_get(targets, i)));
        if (at != NONE)
            remove_message(preview, at);
    }
}

void preview_add(struct preview *preview, const span_list *lines)
{
    checked_events events = {0};
    struct error why_not;
    for (uint32_t i = 0; i < MIN(lines->count, PREVIEW_FRAME_EVENTS); i++) {
        struct event *event = event_parse(lines->at[i], &why_not);
        if (event && event->lifetime == 0 && ID_EQUAL(&event->room, &preview->room) &&
            event_check_signature(event, &why_not))
            VEC_PUSH(events, event);
        else
            event_free(event);
    }
    open_keys(preview, &events);
    /* The newest come first. */
    for (uint32_t i = events.count; i-- > 0;) {
        if (is_of_kind(events.at[i], KIND_ERASE) || is_of_kind(events.at[i], KIND_HIDE))
            heed_deletion(preview, events.at[i]);
        else
            read_event(preview, events.at[i]);
        event_free(events.at[i]);
    }
    VEC_FREE(events);
    preview->version++;
}

uint32_t preview_version(const struct preview *preview)
{
    return preview->version;
}

const preview_messages *preview_all(const struct preview *preview)
{
    return &preview->messages;
}

const char *preview_name(const struct preview *preview)
{
    return preview->name ? preview->name : "";
}

const char *preview_nick(const struct preview *preview, const struct user_id *user)
{
    const char *nick = map_get(&preview->nicks, user);
    return nick ? nick : "";
}
