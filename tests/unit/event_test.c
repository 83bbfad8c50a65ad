#include "src/base/text.h"
#include "src/meg/plain_message.h"
#include "src/room/link_finder.h"
#include "tests/unit/unit.h"

#include <sodium.h>

static const char *canonical(const char *text)
{
    static struct buffer out;
    json_t *json = json_parse(span_of(text), &test_error);
    buffer_truncate(&out, 0);
    const bool ok = json && json_add_canonical(&out, json, &test_error);
    json_decref(json);
    return ok ? out.bytes : NULL;
}

TEST(canonical_json_sorts_by_code_point_and_escapes_little)
{
    ck_assert_str_eq(canonical("{ \"b\": [1, -0, null], \"\\u65e5\": true, \"a\": "
                               "\"\\u001B\\u0000\\n\\/\\u007f\\ud83d\\ude00\", \"\": {} }"),
                     "{\"\":{},\"a\":\"\\u001b\\u0000\\n/\x7f😀\",\"b\":[1,0,null],\"日\":true}");
    ck_assert_str_eq(canonical("[9007199254740991,-9007199254740991]"),
                     "[9007199254740991,-9007199254740991]");
}

TEST(canonical_json_refuses_what_it_cannot_hold)
{
    assert_fails(canonical("[9007199254740992]"), "2^53");
    assert_fails(canonical("[1.0]"), "fractions");
    assert_fails(canonical("{\"a\":1,\"a\":2}"), "duplicate");
    assert_fails(canonical("[\"\xff\"]"), "not valid JSON");
    struct buffer deep = {0};
    buffer_repeat(&deep, "[", MAX_EVENT_NESTING + 1);
    buffer_repeat(&deep, "]", MAX_EVENT_NESTING + 1);
    assert_fails(canonical(deep.bytes), "nested");
    buffer_free(&deep);
}

TEST(the_encoder_reproduces_synapses_hashes)
{
    const char *path = shared_file("graphs/synapse-three-rooms.ndjson");
    FILE *file = fopen(path, "r");
    ck_assert_ptr_nonnull(file);
    int count = 0;
    for (json_t *event; (event = json_loadf(file, JSON_DISABLE_EOF_CHECK, NULL)); count++) {
        char *expected = copy_string(json_get_text(json_object_get(event, "hashes"), "sha256")),
             actual[64];
        const char *const dropped[] = {"event_id", "hashes", "signatures", "unsigned"};
        struct buffer text = {0};
        uint8_t hash[KEY_BYTES];
        for (size_t i = 0; i < COUNT_OF(dropped); i++)
            json_object_del(event, dropped[i]);
        ck_assert(json_add_canonical(&text, event, &test_error));
        crypto_hash_sha256(hash, (uint8_t *)text.bytes, text.length);
        ck_assert_str_eq(sodium_bin2base64(actual, sizeof actual, hash, sizeof hash,
                                           sodium_base64_VARIANT_ORIGINAL_NO_PADDING),
                         expected);
        free(expected);
        buffer_free(&text);
        json_decref(event);
    }
    fclose(file);
    ck_assert_int_eq(count, 51);
}

static struct event *sample(json_t *content, uint32_t parent_count)
{
    struct event_id parents[MAX_PARENTS];
    randombytes_buf(parents, sizeof parents);
    struct signer *signer = signer_new(NULL);
    struct event *event = event_sign(&(struct event_draft){&(struct room_id){{1}}, "org.example",
                                                           content, parents, parent_count, 7, 5, 0},
                                     signer, &test_error);
    signer_free(signer);
    json_decref(content);
    return event_freed_later(event);
}

TEST(an_event_keeps_its_id_and_signature_without_its_content)
{
    struct event *event = sample(json_pack("{ss}", "body", "secret"), MAX_PARENTS),
                 *bare = event_strip(event);
    ck_assert(ID_EQUAL(&event->id, &bare->id));
    ck_assert(event_check_signature(bare, &test_error));
    ck_assert_ptr_null(strstr(bare->line.bytes, "secret"));
    event_free(bare);
}

TEST(a_change_to_any_byte_is_noticed)
{
    struct event *event = sample(json_pack("{ss}", "body", "text"), 2);
    for (size_t i = 0; i < event->line.length; i++) {
        event->line.bytes[i] ^= 1;
        struct event *changed = event_parse(buffer_span(&event->line), &test_error);
        ck_assert_msg(!changed || !event_check_signature(changed, &test_error), "byte %zu", i);
        event_free(changed);
        event->line.bytes[i] ^= 1;
    }
}

TEST(an_event_may_have_exactly_65536_bytes)
{
    const size_t id_bytes = strlen(",\"event_id\":\"\"") + ID_TEXT_LENGTH;
    struct buffer body = {0};
    buffer_repeat(&body, "x",
                  MAX_EVENT_BYTES + id_bytes - sample(json_pack("{ss}", "b", ""), 1)->line.length);
    ck_assert_ptr_nonnull(sample(json_pack("{ss}", "b", body.bytes), 1));
    buffer_add_text(&body, "x");
    assert_fails(sample(json_pack("{ss}", "b", body.bytes), 1), "larger than 65536");
    buffer_free(&body);
}

TEST(a_malformed_event_is_refused_with_its_cause)
{
    static const char *const faults[][3] = {
        {"v", "2", "newer megchat"},
        {"v", "null", "lacks"},
        {"depth", "0", "depth"},
        {"sender", "\"@alice:example.org\"", "sender"},
        {"type", "\"a b\"", "type"},
        {"prev_events", "[]", "only the root"},
        {"prev_events", "[1]", "no event ID"},
        {"content", "[]", "object"},
        {"content", "{\"a\":1}", "content_hash"},
        {"signatures", "{}", "signature"},
        {"origin_server_ts", "\"now\"", "origin_server_ts"},
        {"room_id", "\"!a\"", "room_id"},
        {"depth", "8", "event_id"},
    };
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        json_t *json = json_parse(buffer_span(&sample(json_object(), 1)->line), &test_error);
        json_object_set_new(json, faults[i][0], json_loads(faults[i][1], JSON_DECODE_ANY, NULL));
        assert_fails(event_parse(span_of(freed_later(json_dumps(json, 0))), &test_error),
                     faults[i][2]);
        json_decref(json);
    }
}

TEST(a_link_survives_wrapping_and_notices_every_typo)
{
    struct link link = {.room = {{7}}, .invitation = signer_new(NULL)}, read;
    struct buffer text = {0};
    string_list_add(&link.addresses, "wss://[::1]:1/path");
    link_format(&link, &text);
    for (size_t i = strlen("megchat:1:"); text.bytes[i] != ','; i++) {
        const char original = text.bytes[i];
        text.bytes[i] = original == 'A' ? 'B' : 'A';
        assert_fails(link_parse(buffer_span(&text), &read, &test_error), "mistyped");
        text.bytes[i] = original;
    }
    buffer_splice(&text, 40, 0, span_of("\r\n  "));
    ck_assert(link_parse(buffer_span(&text), &read, &test_error));
    ck_assert(ID_EQUAL(&read.room, &link.room) &&
              ID_EQUAL(&read.invitation->id, &link.invitation->id));
    ck_assert_str_eq(read.addresses.at[0], "wss://[::1]:1/path");
    link_free(&read);
    assert_fails(link_parse(span_of("megchat:2:anything"), &read, &test_error), "newer megchat");
    link_free(&link);
    buffer_free(&text);
}

static void assert_found(const struct link *link, const char *text)
{
    struct link read;
    ck_assert_msg(link_find(span_of(text), &read, &test_error), "%s: %s", text, test_error.message);
    ck_assert(ID_EQUAL(&read.invitation->id, &link->invitation->id));
    ck_assert_msg(read.addresses.count == link->addresses.count, "%s", text);
    for (uint32_t i = 0; i < read.addresses.count; i++)
        ck_assert_msg(strcmp(read.addresses.at[i], link->addresses.at[i]) == 0, "%s gave %s", text,
                      read.addresses.at[i]);
    link_free(&read);
}

static void assert_found_with(const struct link *link, const char *text, const char *old,
                              const char *new)
{
    struct buffer changed = {0};
    for (const char *at; (at = strstr(text, old)); text = at + strlen(old))
        buffer_printf(&changed, "%.*s%s", (int)(at - text), text, new);
    buffer_add_text(&changed, text);
    assert_found(link, changed.bytes);
    buffer_free(&changed);
}

PROPERTY(a_link_is_found_as_messengers_mail_and_phones_pass_it_on, 4)
{
    static const char *const addresses[][2] = {{NULL},
                                               {"wss://relay.example.org"},
                                               {"ws://127.0.0.1:7733", "wss://example.org/a_path"},
                                               {"ws://[::1]:7733"}};
    static const char *const frames[][2] = {{"", "."},
                                            {"Join us: ", ". See you!"},
                                            {"(", ")."},
                                            {"\u201c", "\u201d"},
                                            {"here ", " is the link"},
                                            {"", ", see you there"},
                                            {"**", "**"},
                                            {"<", "|our room>"},
                                            {"[room](", ")"},
                                            {"\ufeff", "\u3002"},
                                            {"", "\n\nSent from my phone"},
                                            {"megchat: the link is ", "?"},
                                            {"", " \U0001f389"},
                                            {"", "\nThanks"}};
    static const char *const insertions[] = {"\u200b", "\u00ad", "\u2060", "\u00a0",
                                             "\r\n> ", "=\r\n",  "\n",     " "};
    static const char *const changes[][2] = {
        {"megchat", "Megchat"}, {"--", "\u2014"}, {"-", "\u2013"}, {"-", "\u2011"},
        {"_", "\\_"},           {":", "\uff1a"},  {":", "%3A"}};
    /* That room's ID starts with "A--_". */
    struct link link = {.room = {{0x03, 0xef, 0xbf}}, .invitation = signer_new((uint8_t[32]){1})};
    struct buffer text = {0}, passed = {0};
    for (int i = 0; i < 2 && addresses[_i][i]; i++)
        string_list_add(&link.addresses, addresses[_i][i]);
    link_format(&link, &text);
    assert_contains(text.bytes, ":A--_");
    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        buffer_truncate(&passed, 0);
        buffer_printf(&passed, "%s%s%s", frames[i][0], text.bytes, frames[i][1]);
        assert_found(&link, passed.bytes);
    }
    for (size_t i = 0; i < COUNT_OF(insertions); i++)
        for (size_t at = 1; at < text.length; at++) {
            buffer_splice(&passed, 0, passed.length, buffer_span(&text));
            buffer_splice(&passed, at, 0, span_of(insertions[i]));
            assert_found(&link, passed.bytes);
        }
    for (size_t i = 0; i < COUNT_OF(changes); i++)
        assert_found_with(&link, text.bytes, changes[i][0], changes[i][1]);
    buffer_truncate(&text, 60);
    assert_fails(link_find(buffer_span(&text), &(struct link){0}, &test_error), "cut short");
    link_free(&link);
    buffer_free(&text);
    buffer_free(&passed);
}

TEST(an_id_has_one_spelling)
{
    struct event_id id;
    ck_assert(event_id_parse(span_of("$__AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"), &id));
    ck_assert(!event_id_parse(span_of("$éAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"), &id));
    ck_assert(!event_id_parse(span_of("$__AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAB"), &id));
}

TEST(the_short_way_for_messages_agrees_with_the_general_parser)
{
    struct device *a = device_founder("a"), *phone = device_twin(a);
    struct buffer line = {0};
    device_say(phone, "a second parent");
    device_say(a, "first");
    device_pull(a, phone);
    const struct event_id id = device_say(a, "text");
    ck_assert(store_add_line(a->store, device_node(a, &id), &line));
    ck_assert(plain_message_parse(buffer_span(&line), event_freed_later(NEW(struct event))));
    for (size_t i = 0; i < line.length; i++) {
        const char original = line.bytes[i];
        for (const char *c = "0A\"\\ /\xc3"; *c; c++) {
            line.bytes[i] = *c;
            MUST(both_parsers_agree(buffer_span(&line)));
        }
        line.bytes[i] = original;
        MUST(both_parsers_agree((struct span){line.bytes, i + 1}));
    }
    buffer_free(&line);
}
