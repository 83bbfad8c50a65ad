#include "net/sync/wire/compact.h"

#include "src/base/hash.h"
#include "src/base/public_base64.h"
#include "src/meg/plain_message.h"

enum { RECALLED = 127, AS_JSON = 0, NEW_VALUE = 0, LONGEST_VARINT = 8 };
/* From version 3 on, these may be added to the number of parents. */
enum { IS_TIMED = 32, IS_BARE = 64 };

/* The last values of one kind in a frame. */
struct recall {
    uint8_t values[RECALLED][KEY_BYTES];
    uint32_t count;
};

/* What both ends know of a frame so far. */
struct precedents {
    struct recall senders, keys, events;
    int64_t ts, depth, lifetime;
};

/* A message's fields as bytes. */
struct message {
    uint8_t sender[KEY_BYTES], key[KEY_BYTES], parents[MAX_PARENTS][KEY_BYTES];
    uint8_t signature[SIGNATURE_BYTES], id[KEY_BYTES];
    uint32_t parent_count;
    int64_t ts, depth, lifetime;
    struct span ciphertext;
    /* It has no key and no ciphertext, so the hash cannot be worked out. */
    bool is_bare;
    uint8_t content_hash[KEY_BYTES];
};

struct compact_record {
    bool is_message;
    struct message message;
    struct span line;
    /* The line, and then the ciphertext. */
    char bytes[];
};

struct compact_encoder {
    uint32_t version;
    struct precedents precedents;
};

static void precedents_start(struct precedents *precedents)
{
    precedents->senders.count = precedents->keys.count = precedents->events.count = 0;
    precedents->ts = precedents->depth = precedents->lifetime = 0;
}

static void remember(struct recall *recall, const uint8_t value[KEY_BYTES])
{
    memcpy(recall->values[recall->count++ % RECALLED], value, KEY_BYTES);
}

/* 1 is the latest. */
static const uint8_t *recalled(const struct recall *recall, uint32_t age)
{
    return recall->values[(recall->count - age) % RECALLED];
}

static void put_number(struct buffer *out, uint64_t number)
{
    for (; number >= 0x80; number >>= 7)
        *(uint8_t *)buffer_extend(out, 1) = (uint8_t)(number | 0x80);
    *(uint8_t *)buffer_extend(out, 1) = (uint8_t)number;
}

static void put_change(struct buffer *out, int64_t *last, int64_t value)
{
    put_number(out,
               value >= *last ? 2 * (uint64_t)(value - *last) : 2 * (uint64_t)(*last - value) - 1);
    *last = value;
}

static void put_span(struct buffer *out, struct span span)
{
    put_number(out, span.length);
    buffer_add(out, span.bytes, span.length);
}

static void put_value(struct buffer *out, struct recall *recall, const uint8_t value[KEY_BYTES])
{
    for (uint32_t age = 1; age <= MIN(recall->count, RECALLED); age++) {
        if (memcmp(recalled(recall, age), value, KEY_BYTES) == 0) {
            put_number(out, age);
            return;
        }
    }
    put_number(out, NEW_VALUE);
    buffer_add(out, value, KEY_BYTES);
    remember(recall, value);
}

static bool read_id(struct span text, char sigil, uint8_t bytes[KEY_BYTES])
{
    return text.length > 0 && text.bytes[0] == sigil &&
           public_base64_decode(ALPHABET_URL_SAFE, (struct span){text.bytes + 1, text.length - 1},
                                bytes, KEY_BYTES);
}

/* False unless the line is one that write_line would make. Its hashes are taken on trust, since it
 * is stored: a wrong one would cost it its signature. The ciphertext goes to `scratch`, which is as
 * long as the line. */
static bool read_line(struct span line, const char *room, struct message *message, char *scratch)
{
    struct plain_fields fields;
    if (!plain_message_split(line, &fields) || fields.room.length != ID_TEXT_LENGTH ||
        memcmp(fields.room.bytes, room, ID_TEXT_LENGTH) != 0)
        return false;
    for (uint32_t i = 0; i < fields.parent_count; i++)
        if (!read_id(fields.parents[i], '$', message->parents[i]))
            return false;
    const size_t length = fields.ciphertext.length * 3 / 4;
    message->is_bare = fields.content.length == 0;
    if (!read_id(fields.sender, '@', message->sender) || !read_id(fields.id, '$', message->id) ||
        !public_base64_decode(ALPHABET_URL_SAFE,
                              message->is_bare ? fields.content_hash : fields.key_id,
                              message->is_bare ? message->content_hash : message->key, KEY_BYTES) ||
        !public_base64_decode(ALPHABET_URL_SAFE, fields.ciphertext, scratch, length) ||
        !public_base64_decode(ALPHABET_STANDARD, fields.signature, message->signature,
                              SIGNATURE_BYTES))
        return false;
    message->parent_count = fields.parent_count;
    message->ts = fields.ts;
    message->lifetime = fields.lifetime;
    message->depth = fields.depth;
    message->ciphertext = (struct span){scratch, length};
    return true;
}

static void put_message(struct buffer *out, struct precedents *precedents,
                        const struct message *message)
{
    put_number(out, message->parent_count + (message->lifetime > 0 ? IS_TIMED : 0U) +
                        (message->is_bare ? IS_BARE : 0U));
    for (uint32_t i = 0; i < message->parent_count; i++)
        put_value(out, &precedents->events, message->parents[i]);
    put_value(out, &precedents->senders, message->sender);
    if (message->is_bare)
        buffer_add(out, message->content_hash, KEY_BYTES);
    else
        put_value(out, &precedents->keys, message->key);
    put_change(out, &precedents->ts, message->ts);
    put_change(out, &precedents->depth, message->depth);
    if (message->lifetime > 0)
        put_change(out, &precedents->lifetime, message->lifetime);
    if (!message->is_bare)
        put_span(out, message->ciphertext);
    buffer_add(out, message->signature, SIGNATURE_BYTES);
    remember(&precedents->events, message->id);
}

struct compact_record *compact_record_new(struct span line, const struct room_id *room)
{
    struct compact_record *record = reallocate(NULL, sizeof *record + 2 * line.length, 1);
    memcpy(record->bytes, line.bytes, line.length);
    record->line = (struct span){record->bytes, line.length};
    record->is_message =
        read_line(line, room_id_text(room).text, &record->message, record->bytes + line.length);
    return record;
}

struct compact_encoder *compact_encoder_new(uint32_t version)
{
    struct compact_encoder *encoder = reallocate(NULL, sizeof *encoder, 1);
    encoder->version = version;
    precedents_start(&encoder->precedents);
    return encoder;
}

void compact_encoder_add(struct compact_encoder *encoder, const struct compact_record *record,
                         struct buffer *out)
{
    const struct message *message = &record->message;
    if (record->is_message &&
        (encoder->version >= 3 || (message->lifetime == 0 && !message->is_bare))) {
        put_message(out, &encoder->precedents, message);
    } else {
        put_number(out, AS_JSON);
        put_span(out, record->line);
    }
}

void compact_encode(struct span lines, const struct room_id *room, uint32_t version,
                    struct buffer *out)
{
    struct compact_encoder *encoder = compact_encoder_new(version);
    while (lines.length > 0) {
        struct compact_record *record = compact_record_new(span_take_line(&lines), room);
        compact_encoder_add(encoder, record, out);
        free(record);
    }
    free(encoder);
}

/* Once a step fails, every later one gives nothing. */
struct reader {
    struct span rest;
    bool ok;
};

static struct span take(struct reader *reader, uint64_t length)
{
    reader->ok = reader->ok && length <= reader->rest.length;
    const struct span taken = {reader->rest.bytes, reader->ok ? length : 0};
    reader->rest = (struct span){taken.bytes + taken.length, reader->rest.length - taken.length};
    return taken;
}

static void take_into(struct reader *reader, uint8_t *bytes, size_t length)
{
    const struct span taken = take(reader, length);
    memcpy(bytes, taken.bytes, taken.length);
}

static uint64_t take_number(struct reader *reader)
{
    uint64_t number = 0;
    for (uint32_t i = 0; i < LONGEST_VARINT; i++) {
        uint8_t byte = 0;
        take_into(reader, &byte, 1);
        number |= (uint64_t)(byte & 0x7f) << (7 * i);
        if (byte < 0x80)
            return number;
    }
    reader->ok = false;
    return 0;
}

static int64_t take_change(struct reader *reader, int64_t *last)
{
    const int64_t change = (int64_t)take_number(reader);
    *last += change % 2 == 0 ? change / 2 : -(change + 1) / 2;
    reader->ok = reader->ok && *last > 0 && *last <= MAX_JSON_INTEGER;
    return *last;
}

static void take_value(struct reader *reader, struct recall *recall, uint8_t value[KEY_BYTES])
{
    const uint64_t age = take_number(reader);
    reader->ok = reader->ok && age <= MIN(recall->count, RECALLED);
    if (age == NEW_VALUE) {
        take_into(reader, value, KEY_BYTES);
        remember(recall, value);
    } else if (reader->ok) {
        memcpy(value, recalled(recall, (uint32_t)age), KEY_BYTES);
    }
}

static void take_message(struct reader *reader, struct precedents *precedents, bool is_timed,
                         struct message *message)
{
    for (uint32_t i = 0; i < message->parent_count; i++)
        take_value(reader, &precedents->events, message->parents[i]);
    take_value(reader, &precedents->senders, message->sender);
    if (message->is_bare)
        take_into(reader, message->content_hash, KEY_BYTES);
    else
        take_value(reader, &precedents->keys, message->key);
    message->ts = take_change(reader, &precedents->ts);
    message->depth = take_change(reader, &precedents->depth);
    if (is_timed)
        message->lifetime = take_change(reader, &precedents->lifetime);
    if (!message->is_bare)
        message->ciphertext = take(reader, take_number(reader));
    take_into(reader, message->signature, SIGNATURE_BYTES);
}

static void add_base64(struct buffer *out, enum alphabet alphabet, const void *bytes, size_t length)
{
    public_base64_encode(alphabet, bytes, length, buffer_extend(out, BASE64_LENGTH(length)));
}

static void add_id(struct buffer *out, const char *before, char sigil, const uint8_t id[KEY_BYTES])
{
    buffer_add_text(out, before);
    buffer_add_text(out, id_text(sigil, id).text);
    buffer_add_text(out, "\"");
}

/* It works out the hash, too. */
static void write_content(struct message *message, struct buffer *out)
{
    buffer_add_text(out, "\"content\":");
    const size_t content = out->length;
    buffer_add_text(out, "{\"ciphertext\":\"");
    add_base64(out, ALPHABET_URL_SAFE, message->ciphertext.bytes, message->ciphertext.length);
    add_id(out, "\",\"key_id\":\"", '\0', message->key);
    buffer_add_text(out, "}");
    hash_bytes(message->content_hash, out->bytes + content, out->length - content);
    buffer_add_text(out, ",");
}

/* Adds the event in canonical JSON, and works out its ID. The signed bytes go to `scratch`. */
static void write_line(struct message *message, const char *room, struct buffer *out,
                       struct buffer *scratch)
{
    static const char end[] = ",\"type\":\"" ENCRYPTED_TYPE "\",\"v\":1}";
    buffer_add_text(out, "{");
    if (!message->is_bare)
        write_content(message, out);
    buffer_truncate(scratch, 0);
    add_id(scratch, "{\"content_hash\":\"", '\0', message->content_hash);
    buffer_printf(scratch, ",\"depth\":%lld", (long long)message->depth);
    const size_t id_place = scratch->length;
    if (message->lifetime > 0)
        buffer_printf(scratch, ",\"lifetime\":%lld", (long long)message->lifetime);
    buffer_printf(scratch, ",\"origin_server_ts\":%lld,\"prev_events\":[", (long long)message->ts);
    for (uint32_t i = 0; i < message->parent_count; i++)
        add_id(scratch, i == 0 ? "\"" : ",\"", '$', message->parents[i]);
    buffer_add_text(scratch, "],\"room_id\":\"");
    buffer_add_text(scratch, room);
    add_id(scratch, "\",\"sender\":\"", '@', message->sender);
    const size_t signatures_place = scratch->length;
    buffer_add_text(scratch, end);
    hash_bytes(message->id, scratch->bytes, scratch->length);

    buffer_add(out, scratch->bytes + 1, id_place - 1);
    add_id(out, ",\"event_id\":\"", '$', message->id);
    buffer_add(out, scratch->bytes + id_place, signatures_place - id_place);
    add_id(out, ",\"signatures\":{\"", '@', message->sender);
    buffer_add_text(out, ":{\"ed25519:1\":\"");
    add_base64(out, ALPHABET_STANDARD, message->signature, SIGNATURE_BYTES);
    buffer_add_text(out, "\"}}");
    buffer_add_text(out, end);
}

static void decode_event(struct reader *reader, struct precedents *precedents, const char *room,
                         struct buffer *lines, struct buffer *scratch)
{
    const uint64_t head = take_number(reader),
                   parent_count = head & ~(uint64_t)(IS_TIMED | IS_BARE);
    if (head == AS_JSON) {
        const struct span line = take(reader, take_number(reader));
        reader->ok = reader->ok && !memchr(line.bytes, '\n', line.length);
        buffer_add(lines, line.bytes, line.length);
        return;
    }
    struct message message = {.parent_count = (uint32_t)MIN(parent_count, MAX_PARENTS),
                              .is_bare = head & IS_BARE};
    reader->ok = reader->ok && parent_count > 0 && parent_count <= MAX_PARENTS;
    take_message(reader, precedents, head & IS_TIMED, &message);
    if (!reader->ok)
        return;
    write_line(&message, room, lines, scratch);
    remember(&precedents->events, message.id);
}

bool compact_decode(struct span bytes, const struct room_id *room, struct buffer *lines,
                    struct error *error)
{
    const struct id_text room_text = room_id_text(room);
    struct reader reader = {bytes, true};
    struct precedents precedents;
    struct buffer scratch = {0};
    precedents_start(&precedents);
    for (uint32_t count = 1; reader.ok && reader.rest.length > 0; count++) {
        decode_event(&reader, &precedents, room_text.text, lines, &scratch);
        buffer_add_text(lines, "\n");
        reader.ok = reader.ok && count <= MAX_FRAME_EVENTS && lines->length <= MAX_FRAME_BYTES;
    }
    buffer_free(&scratch);
    if (!reader.ok)
        return FAIL(error, "a frame's compact events are malformed or too many");
    return true;
}
