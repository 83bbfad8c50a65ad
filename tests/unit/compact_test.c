#include "net/sync/wire/compact.h"
#include "src/base/public_base64.h"
#include "src/base/text.h"
#include "tests/unit/unit.h"

#include <sodium.h>

PROPERTY(public_base64_agrees_with_libsodium, 2)
{
    const int variant = _i == ALPHABET_STANDARD ? sodium_base64_VARIANT_ORIGINAL_NO_PADDING
                                                : sodium_base64_VARIANT_URLSAFE_NO_PADDING;
    for (uint32_t round = 0; round < 20000; round++) {
        uint8_t bytes[40], ours[40], theirs[40];
        char text[60] = "", expected[60];
        size_t length = 1 + round % sizeof bytes, decoded = length;
        randombytes_buf(bytes, length);
        public_base64_encode(_i, bytes, length, text);
        MUST(strcmp(text, sodium_bin2base64(expected, sizeof expected, bytes, length, variant)) ==
             0);
        text[randombytes_uniform(strlen(text))] = (char)(1 + randombytes_uniform(255));
        const bool is_sound = base64_decode(span_of(text), variant, theirs, &decoded);
        MUST(public_base64_decode(_i, span_of(text), ours, length) == is_sound);
        MUST(!is_sound || memcmp(ours, theirs, length) == 0);
    }
}

static struct buffer exported(struct device *device, bool is_shuffled)
{
    string_list lines = {0};
    struct buffer text = {0};
    device_export(device, &lines);
    if (is_shuffled)
        shuffle(&lines, store_random(device->store));
    VEC_EACH (line, lines)
        buffer_printf(&text, "%s\n", *line);
    string_list_free(&lines);
    return text;
}

PROPERTY(compact_events_come_back_to_the_byte, 4)
{
    struct device *ann = device_founder("ann"), *ben = device_admit("ben", ann);
    ben->skew = -86400000;
    for (uint32_t i = 0; i < 300; i++) {
        test_now += randombytes_uniform(100000);
        const struct event_id id = device_say(i % 3 ? ann : ben, "a message");
        if (i % 51 == 1)
            MUST(message_delete(ann->store, &id, NULL, &test_error));
        if (i % 20 == 0)
            device_sync(ann, ben);
    }
    device_write_raw(ann, ENCRYPTED_TYPE,
                     json_pack("{ss ss}", "ciphertext", "no base64!", "key_id",
                               id_text('\0', ann->room.bytes).text));
    const struct buffer lines = exported(ann, _i % 2);
    const struct room_id room = _i < 2 ? ann->room : (struct room_id){{1}};
    struct buffer encoded = {0}, decoded = {0};
    compact_encode(buffer_span(&lines), &room, 3, &encoded);
    ck_assert(compact_decode(buffer_span(&encoded), &room, &decoded, &test_error));
    ck_assert(strcmp(decoded.bytes, lines.bytes) == 0);
    ck_assert(_i < 2 ? encoded.length < lines.length * 2 / 5 : encoded.length > lines.length);
    freed_later(lines.bytes);
    buffer_free(&encoded);
    buffer_free(&decoded);
}

TEST(malformed_compact_events_are_refused)
{
    static const struct span cases[] = {{"\x15", 1},
                                        {"\x01\x01", 2},
                                        {"\x00\x05{}", 4},
                                        {"\x00\x03{\n}", 5},
                                        {"\x00\xff\xff\xff\xff\xff\xff\xff\xff\xff", 10}};
    static const char empty_lines[2 * (MAX_FRAME_EVENTS + 1)];
    const struct room_id room = {{0}};
    struct buffer lines = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_fails(compact_decode(cases[i], &room, &lines, &test_error), "malformed");
    assert_fails(
        compact_decode((struct span){empty_lines, sizeof empty_lines}, &room, &lines, &test_error),
        "too many");
    buffer_free(&lines);
}
