#include "src/meg/event.h"

#include "src/base/text.h"
#include "src/meg/plain_message.h"

#include <sodium.h>

#define KEY_NAME "ed25519:1"

enum {
    USUAL_EVENT_BYTES = 720,
    SIGNATURE_VARIANT = sodium_base64_VARIANT_ORIGINAL_NO_PADDING,
    EVENT_ID_MEMBER_BYTES = sizeof ",\"event_id\":\"\"" - 1 + ID_TEXT_LENGTH,
};

static void hash_of(const struct buffer *text, uint8_t hash[KEY_BYTES])
{
    crypto_hash_sha256(hash, (const uint8_t *)text->bytes, text->length);
}

static bool hash_content(const json_t *content, uint8_t hash[KEY_BYTES], struct error *error)
{
    struct buffer text = {0};
    const bool ok = json_add_canonical(&text, content, error);
    hash_of(&text, hash);
    buffer_free(&text);
    return ok;
}

bool event_type_is_valid(struct span type)
{
    for (size_t i = 0; i < type.length; i++)
        if (type.bytes[i] <= ' ' || type.bytes[i] > '~')
            return false;
    return type.length > 0 && type.length <= MAX_TYPE_BYTES;
}

static bool read_parents(struct event *event, const json_t *parents, struct error *error)
{
    if (!json_is_array(parents) || json_array_size(parents) > MAX_PARENTS)
        return FAIL(error, "prev_events must be a list of at most %d event IDs", MAX_PARENTS);
    const char *previous = "";
    for (size_t i = 0; i < json_array_size(parents); i++) {
        const struct span text = json_span(json_array_get(parents, i));
        if (!event_id_parse(text, &event->parents[event->parent_count++]))
            return FAIL(error, "prev_events holds something that is no event ID");
        if (strcmp(previous, text.bytes) >= 0)
            return FAIL(error, "prev_events must be sorted and distinct");
        previous = text.bytes;
    }
    return true;
}

static bool read_header(struct event *event, const json_t *json, struct error *error)
{
    const int64_t version = json_get_integer(json, "v"), depth = json_get_integer(json, "depth");
    if (version > EVENT_VERSION)
        return FAIL(error, "the event has format version %lld; a newer megchat is needed",
                    (long long)version);
    if (version != EVENT_VERSION)
        return FAIL(error, "not a megchat event: it lacks \"v\":1");
    if (!user_id_parse(json_get_span(json, "sender"), &event->sender))
        return FAIL(error, "sender is no user ID");
    const struct span type = json_get_span(json, "type");
    if (!event_type_is_valid(type))
        return FAIL(error, "type must be 1 to %d printable ASCII characters", MAX_TYPE_BYTES);
    memcpy(event->type, type.bytes, type.length);
    if (depth < 1 || depth >= NONE)
        return FAIL(error, "depth must be a positive integer below 2^32-1");
    event->depth = (uint32_t)depth;
    if (!json_is_integer(json_object_get(json, "origin_server_ts")))
        return FAIL(error, "origin_server_ts must be an integer");
    event->ts = json_get_integer(json, "origin_server_ts");
    event->lifetime = MAX(0, json_get_integer(json, "lifetime"));
    if (!read_parents(event, json_object_get(json, "prev_events"), error))
        return false;
    const bool is_root = event->parent_count == 0;
    if (is_root && json_object_get(json, "room_id"))
        return FAIL(error, "only the root may lack parents, and it has no room_id");
    if (!is_root && !room_id_parse(json_get_span(json, "room_id"), &event->room))
        return FAIL(error, "room_id is no room ID");
    return true;
}

static bool check_content(const json_t *json, struct span text, struct error *error)
{
    uint8_t claimed[KEY_BYTES], actual[KEY_BYTES];
    if (!base64_read_exact(json_get_span(json, "content_hash"), claimed, KEY_BYTES))
        return FAIL(error, "content_hash is no SHA-256 hash");
    if (text.length == 0)
        return true;
    if (text.bytes[0] != '{')
        return FAIL(error, "content must be an object");
    crypto_hash_sha256(actual, (const uint8_t *)text.bytes, text.length);
    if (memcmp(claimed, actual, KEY_BYTES) != 0)
        return FAIL(error, "content does not match content_hash");
    return true;
}

/* Writes the line and the signed bytes in one pass. The line still lacks event_id, which belongs
 * at `*id_at`. */
static bool encode(struct event *event, const json_t *json, size_t *id_at, struct error *error)
{
    struct json_member *members = json_sorted_members(json);
    struct buffer *line = &event->line, *signed_bytes = &event->signed_bytes;
    const size_t count = json_object_size(json), value_at = strlen("\"content\":");
    bool ok = true;
    if (!json_object_get(json, "content"))
        ok = check_content(json, span_of(""), error);
    for (size_t i = 0; ok && i < count; i++) {
        const char *key = members[i].key.bytes;
        if (strcmp(key, "event_id") == 0 || strcmp(key, "unsigned") == 0)
            continue;
        buffer_add(line, line->length ? "," : "{", 1);
        const size_t start = line->length;
        ok = json_add_member(line, &members[i], error);
        if (strcmp(key, "event_id") < 0)
            *id_at = line->length;
        if (strcmp(key, "content") == 0) {
            if (ok) {
                const struct span content = {line->bytes + start + value_at,
                                             line->length - start - value_at};
                ok = check_content(json, content, error);
            }
        } else if (strcmp(key, "signatures") != 0) {
            buffer_add(signed_bytes, signed_bytes->length ? "," : "{", 1);
            buffer_add(signed_bytes, line->bytes + start, line->length - start);
        }
    }
    buffer_add(line, "}", 1);
    buffer_add(signed_bytes, "}", 1);
    free(members);
    return ok;
}

static bool identify(struct event *event, const json_t *claimed, size_t id_at, struct error *error)
{
    char member[EVENT_ID_MEMBER_BYTES + 1];
    hash_of(&event->signed_bytes, event->id.bytes);
    if (event->parent_count == 0)
        memcpy(event->room.bytes, event->id.bytes, KEY_BYTES);
    const struct id_text id = event_id_text(&event->id);
    snprintf(member, sizeof member, ",\"event_id\":\"%s\"", id.text);
    buffer_splice(&event->line, id_at, 0, span_of(member));
    if (!claimed)
        return true;
    const struct span text = json_span(claimed);
    if (text.length != ID_TEXT_LENGTH || strcmp(text.bytes, id.text) != 0)
        return FAIL(error, "event_id is not the hash of the event");
    return true;
}

static bool read_signature(struct event *event, const json_t *signatures, const char *sender,
                           struct error *error)
{
    const json_t *own = json_object_get(signatures, sender);
    const struct span text = json_get_span(own, KEY_NAME);
    size_t length = SIGNATURE_BYTES;
    const bool is_alone = json_object_size(signatures) == 1 && json_object_size(own) == 1;
    const bool is_decoded = base64_decode(text, SIGNATURE_VARIANT, event->signature, &length);
    if (!is_alone || !is_decoded || length != SIGNATURE_BYTES)
        return FAIL(error, "signatures must hold the sender's signature and no other");
    return true;
}

static bool read_event(struct event *event, const json_t *json, struct error *error)
{
    if (!read_header(event, json, error))
        return false;
    if (!read_signature(event, json_object_get(json, "signatures"), json_get_text(json, "sender"),
                        error))
        return false;
    size_t id_at = 0;
    if (!encode(event, json, &id_at, error))
        return false;
    if (event->line.length > MAX_EVENT_BYTES)
        return FAIL(error, "the event is larger than %d bytes", MAX_EVENT_BYTES);
    return identify(event, json_object_get(json, "event_id"), id_at, error);
}

/* Takes the JSON. */
static struct event *from_json(json_t *json, struct error *error)
{
    struct event *event = NEW(struct event);
    buffer_reserve(&event->line, USUAL_EVENT_BYTES);
    buffer_reserve(&event->signed_bytes, USUAL_EVENT_BYTES / 4);
    const bool ok = read_event(event, json, error);
    event->content = json_incref(json_object_get(json, "content"));
    json_decref(json);
    if (ok)
        return event;
    event_free(event);
    return NULL;
}

struct event *event_parse(struct span text, struct error *error)
{
    if (text.length > MAX_RECORD_BYTES) {
        error_set(error, "the event is larger than %d bytes", MAX_EVENT_BYTES);
        return NULL;
    }
    struct event *message = NEW(struct event);
    if (plain_message_parse(text, message))
        return message;
    event_free(message);
    json_t *json = json_parse(text, error);
    return json ? from_json(json, error) : NULL;
}

bool event_check_signature(struct event *event, struct error *error)
{
    event->signature_checked =
        crypto_sign_verify_detached(event->signature, (const uint8_t *)event->signed_bytes.bytes,
                                    event->signed_bytes.length, event->sender.bytes) == 0;
    if (!event->signature_checked)
        return FAIL(error, "the signature is not the sender's");
    return true;
}

struct event *event_strip(const struct event *event)
{
    struct error impossible;
    json_t *json = json_parse(buffer_span(&event->line), &impossible);
    json_object_del(json, "content");
    return from_json(json, &impossible);
}

void event_free(struct event *event)
{
    if (!event)
        return;
    json_decref(event->content);
    buffer_free(&event->line);
    buffer_free(&event->signed_bytes);
    free(event);
}

static json_t *sorted_parents(const struct event_draft *draft)
{
    struct id_text texts[MAX_PARENTS];
    for (uint32_t i = 0; i < draft->parent_count; i++)
        texts[i] = event_id_text(&draft->parents[i]);
    qsort(texts, draft->parent_count, sizeof *texts, id_text_compare);
    json_t *list = json_array();
    for (uint32_t i = 0; i < draft->parent_count; i++)
        json_array_append_new(list, json_string_nocheck(texts[i].text));
    return list;
}

struct event *event_sign(const struct event_draft *draft, const struct signer *signer,
                         struct error *error)
{
    uint8_t hash[KEY_BYTES], signature[SIGNATURE_BYTES];
    if (!hash_content(draft->content, hash, error))
        return NULL;
    const struct id_text sender = user_id_text(&signer->id);
    json_t *json = json_pack("{si ss ss so sI sI so}", "v", EVENT_VERSION, "sender", sender.text,
                             "type", draft->type, "prev_events", sorted_parents(draft), "depth",
                             (json_int_t)draft->depth, "origin_server_ts", (json_int_t)draft->ts,
                             "content_hash", json_base64(hash, KEY_BYTES));
    if (draft->lifetime > 0)
        json_object_set_new(json, "lifetime", json_integer(draft->lifetime));
    if (draft->room)
        json_object_set_new(json, "room_id", json_string(room_id_text(draft->room).text));

    /* A header that cannot be encoded fails again below, with its message. */
    struct buffer text = {0};
    char encoded[sodium_base64_ENCODED_LEN(SIGNATURE_BYTES, SIGNATURE_VARIANT)];
    json_add_canonical(&text, json, error);
    crypto_sign_detached(signature, NULL, (const uint8_t *)text.bytes, text.length, signer->secret);
    buffer_free(&text);
    sodium_bin2base64(encoded, sizeof encoded, signature, sizeof signature, SIGNATURE_VARIANT);
    json_object_set_new(json, "signatures", json_pack("{s{ss}}", sender.text, KEY_NAME, encoded));
    json_object_set(json, "content", draft->content);
    return from_json(json, error);
}
