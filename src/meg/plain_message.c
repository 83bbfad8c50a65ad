#include "src/meg/plain_message.h"

#include "src/base/text.h"

#include <sodium.h>

enum { MOST_DIGITS = 15 };

/* Once a step fails, every later one does nothing. */
struct cursor {
    const char *at, *end;
    bool ok;
};

static bool accept(struct cursor *cursor, const char *literal)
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
    cursor->ok = accept(cursor, literal);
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

static void take_parents(struct cursor *cursor, struct event *event)
{
    const char *previous = NULL;
    expect(cursor, ",\"prev_events\":[");
    do {
        const struct span id = take_string(cursor);
        cursor->ok = event->parent_count < MAX_PARENTS &&
                     event_id_parse(id, &event->parents[event->parent_count++]) &&
                     (!previous || memcmp(previous, id.bytes, id.length) < 0);
        previous = id.bytes;
    } while (accept(cursor, ","));
    expect(cursor, "]");
}

/* Returns where the signatures start. */
static const char *take_sender(struct cursor *cursor, struct event *event)
{
    expect(cursor, ",\"sender\":");
    const struct span sender = take_string(cursor);
    const char *signatures = expect(cursor, ",\"signatures\":{");
    const struct span signer = take_string(cursor);
    size_t length = SIGNATURE_BYTES;
    expect(cursor, ":{\"ed25519:1\":");
    const struct span signature = take_string(cursor);
    const bool is_decoded = base64_decode(signature, sodium_base64_VARIANT_ORIGINAL_NO_PADDING,
                                          event->signature, &length);
    const bool is_user = user_id_parse(sender, &event->sender);
    cursor->ok = is_decoded && length == SIGNATURE_BYTES && is_user &&
                 signer.length == sender.length &&
                 memcmp(signer.bytes, sender.bytes, sender.length) == 0;
    expect(cursor, "}}");
    return signatures;
}

static bool hashes_to(const char *start, size_t length, struct span claimed,
                      uint8_t hash[KEY_BYTES])
{
    crypto_hash_sha256(hash, (const uint8_t *)start, length);
    return claimed.length == ID_TEXT_LENGTH - 1 &&
           memcmp(claimed.bytes, id_text('\0', hash).text, claimed.length) == 0;
}

bool plain_message_parse(struct span text, struct event *event)
{
    struct cursor cursor = {text.bytes, text.bytes + text.length, text.length <= MAX_EVENT_BYTES};
    uint8_t hash[KEY_BYTES];
    expect(&cursor, "{\"content\":");
    const char *content = expect(&cursor, "{\"ciphertext\":");
    const struct span ciphertext = take_string(&cursor);
    expect(&cursor, ",\"key_id\":");
    const struct span key_id = take_string(&cursor);
    const char *content_end = expect(&cursor, "},\"content_hash\":") + 1;
    const struct span content_hash = take_string(&cursor);
    expect(&cursor, ",\"depth\":");
    const int64_t depth = take_positive(&cursor);
    const char *id_start = expect(&cursor, ",\"event_id\":");
    const struct span id = take_string(&cursor);
    const char *id_end = expect(&cursor, ",\"origin_server_ts\":");
    event->ts = take_positive(&cursor);
    take_parents(&cursor, event);
    expect(&cursor, ",\"room_id\":");
    cursor.ok = room_id_parse(take_string(&cursor), &event->room);
    const char *signatures = take_sender(&cursor, event),
               *tail = expect(&cursor, ",\"type\":\"" ENCRYPTED_TYPE "\",\"v\":1}");
    if (!cursor.ok || cursor.at != cursor.end || depth >= NONE || id.bytes[0] != '$' ||
        !hashes_to(content, (size_t)(content_end - content), content_hash, hash))
        return false;

    struct buffer *signed_bytes = &event->signed_bytes;
    buffer_reserve(signed_bytes, (size_t)(cursor.end - content_end) / 2);
    buffer_add(signed_bytes, "{", 1);
    buffer_add(signed_bytes, content_end + 1, (size_t)(id_start - content_end - 1));
    buffer_add(signed_bytes, id_end, (size_t)(signatures - id_end));
    buffer_add(signed_bytes, tail, (size_t)(cursor.end - tail));
    if (!hashes_to(signed_bytes->bytes, signed_bytes->length,
                   (struct span){id.bytes + 1, id.length - 1}, event->id.bytes))
        return false;

    event->depth = (uint32_t)depth;
    memcpy(event->type, ENCRYPTED_TYPE, sizeof ENCRYPTED_TYPE);
    buffer_add(&event->line, text.bytes, text.length);
    event->content = json_object();
    json_object_set_new_nocheck(event->content, "ciphertext",
                                json_stringn_nocheck(ciphertext.bytes, ciphertext.length));
    json_object_set_new_nocheck(event->content, "key_id",
                                json_stringn_nocheck(key_id.bytes, key_id.length));
    return true;
}
