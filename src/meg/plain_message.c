#include "src/meg/plain_message.h"

#include "src/base/hash.h"
#include "src/base/public_base64.h"

enum { MOST_DIGITS = 15 };

/* Once a step fails, every later one does nothing. */
struct cursor {
    const char *at, *end;
    bool ok;
};

static bool skip_if(struct cursor *cursor, const char *literal)
{
    const size_t length = strlen(literal);
    const bool matches = cursor->ok && (size_t)(cursor->end - cursor->at) >= length &&
                         memcmp(cursor->at, literal, length) == 0;
    cursor->at += matches ? length : 0;
    return matches;
}

/* Returns where the literal starts. */
static const char *expect(struct cursor *cursor, const char *literal)
{
    const char *start = cursor->at;
    cursor->ok = skip_if(cursor, literal);
    return start;
}

static bool is_plain(char c)
{
    return c >= ' ' && c <= '~' && c != '"' && c != '\\';
}

/* A string that needs no escape. */
static struct span take_string(struct cursor *cursor)
{
    const char *start = expect(cursor, "\"") + 1, *at = cursor->at;
    while (cursor->ok && at < cursor->end && is_plain(*at))
        at++;
    cursor->at = at;
    expect(cursor, "\"");
    return cursor->ok ? (struct span){start, (size_t)(at - start)} : span_of("");
}

static int64_t take_positive(struct cursor *cursor)
{
    const char *start = cursor->at;
    int64_t number = 0;
    for (; cursor->at < cursor->end && cursor->at - start < MOST_DIGITS && *cursor->at >= '0' &&
           *cursor->at <= '9';
         cursor->at++)
        number = number * 10 + (*cursor->at - '0');
    cursor->ok = cursor->ok && number > 0 && *start != '0';
    return number;
}

static bool sorts_before(struct span left, struct span right)
{
    return left.length == right.length && memcmp(left.bytes, right.bytes, left.length) < 0;
}

static void take_parents(struct cursor *cursor, struct plain_fields *fields)
{
    fields->parent_count = 0;
    expect(cursor, ",\"prev_events\":[");
    do {
        const struct span id = take_string(cursor);
        const uint32_t count = fields->parent_count;
        cursor->ok = cursor->ok && count < MAX_PARENTS &&
                     (count == 0 || sorts_before(fields->parents[count - 1], id));
        if (cursor->ok)
            fields->parents[fields->parent_count++] = id;
    } while (skip_if(cursor, ","));
    expect(cursor, "]");
}

/* Returns where the signatures start. */
static const char *take_sender(struct cursor *cursor, struct plain_fields *fields)
{
    expect(cursor, ",\"sender\":");
    fields->sender = take_string(cursor);
    const char *signatures = expect(cursor, ",\"signatures\":{");
    const struct span signer = take_string(cursor);
    expect(cursor, ":{\"ed25519:1\":");
    fields->signature = take_string(cursor);
    cursor->ok = cursor->ok && signer.length == fields->sender.length &&
                 memcmp(signer.bytes, fields->sender.bytes, signer.length) == 0;
    expect(cursor, "}}");
    return signatures;
}

static struct span between(const char *start, const char *end)
{
    return (struct span){start, (size_t)(end - start)};
}

static void take_content(struct cursor *cursor, struct plain_fields *fields)
{
    const char *start = expect(cursor, "{\"ciphertext\":");
    fields->ciphertext = take_string(cursor);
    expect(cursor, ",\"key_id\":");
    fields->key_id = take_string(cursor);
    fields->content = between(start, expect(cursor, "},") + 1);
}

bool plain_message_split(struct span text, struct plain_fields *fields)
{
    struct cursor cursor = {text.bytes, text.bytes + text.length, text.length <= MAX_EVENT_BYTES};
    expect(&cursor, "{");
    fields->content = fields->ciphertext = fields->key_id = span_of("");
    if (skip_if(&cursor, "\"content\":"))
        take_content(&cursor, fields);
    const char *head = expect(&cursor, "\"content_hash\":");
    fields->content_hash = take_string(&cursor);
    expect(&cursor, ",\"depth\":");
    fields->depth = take_positive(&cursor);
    const char *id_start = expect(&cursor, ",\"event_id\":");
    fields->id = take_string(&cursor);
    const char *id_end = cursor.at;
    fields->lifetime = skip_if(&cursor, ",\"lifetime\":") ? take_positive(&cursor) : 0;
    expect(&cursor, ",\"origin_server_ts\":");
    fields->ts = take_positive(&cursor);
    take_parents(&cursor, fields);
    expect(&cursor, ",\"room_id\":");
    fields->room = take_string(&cursor);
    const char *signatures = take_sender(&cursor, fields),
               *tail = expect(&cursor, ",\"type\":\"" ENCRYPTED_TYPE "\",\"v\":1}");
    if (!cursor.ok || cursor.at != cursor.end)
        return false;
    fields->signed_parts[0] = between(head, id_start);
    fields->signed_parts[1] = between(id_end, signatures);
    fields->signed_parts[2] = between(tail, cursor.end);
    return true;
}

static bool hashes_to(struct span text, struct span claimed, uint8_t hash[KEY_BYTES])
{
    hash_bytes(hash, text.bytes, text.length);
    return claimed.length == ID_TEXT_LENGTH - 1 &&
           memcmp(claimed.bytes, id_text('\0', hash).text, claimed.length) == 0;
}

static bool decode_fields(const struct plain_fields *fields, struct event *event)
{
    for (; event->parent_count < fields->parent_count; event->parent_count++)
        if (!event_id_parse(fields->parents[event->parent_count],
                            &event->parents[event->parent_count]))
            return false;
    return fields->depth < NONE && fields->id.bytes[0] == '$' &&
           room_id_parse(fields->room, &event->room) &&
           user_id_parse(fields->sender, &event->sender) &&
           public_base64_decode(ALPHABET_STANDARD, fields->signature, event->signature,
                                SIGNATURE_BYTES);
}

bool plain_message_parse(struct span text, struct event *event)
{
    struct plain_fields fields;
    uint8_t hash[KEY_BYTES];
    if (!plain_message_split(text, &fields) || !decode_fields(&fields, event))
        return false;
    if (fields.content.length > 0
            ? !hashes_to(fields.content, fields.content_hash, hash)
            : !public_base64_decode(ALPHABET_URL_SAFE, fields.content_hash, hash, KEY_BYTES))
        return false;

    struct buffer *signed_bytes = &event->signed_bytes;
    buffer_reserve(signed_bytes, (text.length - fields.content.length) / 2);
    buffer_add(signed_bytes, "{", 1);
    for (size_t i = 0; i < COUNT_OF(fields.signed_parts); i++)
        buffer_add(signed_bytes, fields.signed_parts[i].bytes, fields.signed_parts[i].length);
    if (!hashes_to(buffer_span(signed_bytes),
                   (struct span){fields.id.bytes + 1, fields.id.length - 1}, event->id.bytes))
        return false;

    event->ts = fields.ts;
    event->lifetime = fields.lifetime;
    event->depth = (uint32_t)fields.depth;
    memcpy(event->type, ENCRYPTED_TYPE, sizeof ENCRYPTED_TYPE);
    buffer_add(&event->line, text.bytes, text.length);
    if (fields.content.length == 0)
        return true;
    event->content = json_object();
    json_object_set_new_nocheck(
        event->content, "ciphertext",
        json_stringn_nocheck(fields.ciphertext.bytes, fields.ciphertext.length));
    json_object_set_new_nocheck(event->content, "key_id",
                                json_stringn_nocheck(fields.key_id.bytes, fields.key_id.length));
    return true;
}
