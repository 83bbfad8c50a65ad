#include "lib/words/words.h"
#include "net/sync/wire/url.h"
#include "src/base/text.h"
#include "tests/unit/unit.h"
#include "ui/text/editor.h"
#include "ui/text/glyphs.h"

static const char *wrapped(const char *text, int width)
{
    static struct buffer out;
    buffer_truncate(&out, 0);
    for (struct span rest = span_of(text); rest.length > 0;) {
        const struct span line = glyphs_take_line(&rest, width);
        buffer_printf(&out, "%.*s|", (int)line.length, line.bytes);
    }
    return out.bytes;
}

TEST(controls_and_overrides_become_visible)
{
    struct buffer out = {0};
    text_add_visible(&out, span_of("a\x1b[2J\x7f\n\xc2\x9b\xe2\x80\xae\xff日"), false);
    ck_assert_str_eq(out.bytes, "a^[[2J^?^J<U+009B><U+202E><FF>日");
    buffer_free(&out);
}

TEST(text_wraps_by_words_and_always_advances)
{
    ck_assert_str_eq(wrapped("see https://example.org/a now\nend", 22),
                     "see|https://example.org/a|now|end|");
    ck_assert_str_eq(wrapped("日本語", 5), "日本|語|");
    ck_assert_str_eq(wrapped("日本", 1), "日|本|");
    ck_assert_str_eq(wrapped("ab", 0), "a|b|");
}

TEST(emoji_sequences_have_one_width)
{
    ck_assert_int_eq(glyphs_width(span_of("❤️")), 1);
    ck_assert_int_eq(glyphs_width(span_of("👍🏽")), 2);
    ck_assert_int_eq(glyphs_width(span_of("👨‍👩‍👧")), 6);
    ck_assert_int_eq(glyphs_width(span_of("e\u0301")), 1);
}

TEST(the_editor_moves_by_what_a_user_sees)
{
    struct editor editor = {0};
    struct buffer killed = {0};
    editor_set(&editor, span_of("one two 👨‍👩‍👧🇩🇪"));
    editor_delete(&editor, MOVE_LEFT, NULL);
    ck_assert_str_eq(editor.text.bytes, "one two 👨‍👩‍👧");
    editor_delete(&editor, MOVE_LEFT, NULL);
    editor_delete(&editor, MOVE_SPACE_LEFT, &killed);
    ck_assert_str_eq(killed.bytes, "two ");
    editor.cursor = 1;
    editor_transpose(&editor);
    ck_assert_str_eq(editor.text.bytes, "noe ");
    buffer_free(&editor.text);
    buffer_free(&killed);
}

TEST(urls_are_read_or_refused_with_a_cause)
{
    struct url url;
    ck_assert(url_parse("wss://[::1]/chat", &url, &test_error) && url.secure &&
              url.endpoint.port == 443);
    ck_assert_str_eq(url.endpoint.host, "::1");
    ck_assert_str_eq(url.path, "/chat");
    assert_fails(url_parse("http://host", &url, &test_error), "ws://");
    assert_fails(url_parse("ws://host:99999", &url, &test_error), "port");
    assert_fails(url_parse("ws://::1:80", &url, &test_error), "brackets");
    assert_fails(url_parse("ws://:80", &url, &test_error), "no host");
}

PROPERTY(a_map_agrees_with_an_array, 5)
{
    struct random random = {_i};
    struct map map = {0};
    void *expected[200] = {0};
    for (int step = 0; step < 5000; step++) {
        const uint8_t key[KEY_BYTES] = {(uint8_t)random_below(&random, 200)};
        MUST(map_get(&map, key) == expected[key[0]]);
        map_set(&map, key,
                expected[key[0]] = random_chance(&random, 0.5) ? &expected[key[0]] : NULL);
    }
    uint32_t count = 0;
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        count += expected[i] != NULL;
    ck_assert_uint_eq(map.count, count);
    map_free(&map);
}
