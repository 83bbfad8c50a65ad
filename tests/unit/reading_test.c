#include "lib/words/mention.h"
#include "tests/unit/unit.h"
#include "ui/text/emoji.h"
#include "ui/text/glyphs.h"
#include "ui/text/key_decoder.h"
#include "ui/text/markup.h"

TEST(a_name_is_a_word_of_its_own_in_every_script)
{
    const struct {
        const char *name, *text;
        bool mentions;
    } cases[] = {
        {"Ян", "деревянный", false},
        {"Ян", "привет, ЯН!", true},
        {"ann", "añann", false},
        {"ann", "anné", false},
        {"ann", "ann's", true},
        {"ann", "«ann»", true},
        {"ann", "ann2", false},
        {"Νίκο", "Νίκος", false},
        {"علي", "عليكم", false},
        {"علي", "يا علي", true},
        {"राम", "रामायण", false},
        {"राम", "नमस्ते राम", true},
        {"ann", "你好ann你好", true},
        {"小明", "你好小明你好", true},
        {"王", "王国", false},
        {"王", "王さん", true},
        {"アン", "アンケート", false},
        {"アン", "アンさん", true},
        {"민수", "민수야 안녕", true},
        {"민수", "국민수", false},
        {"สมชาย", "สวัสดีสมชายครับ", true},
        {"นก", "เนก", false},
        {"นก", "นกิ", false},
        {"", "anything", false},
        {"c++", "in C++?", true},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        ck_assert_msg(mention_of(cases[i].text, cases[i].name) == cases[i].mentions, "%s in %s",
                      cases[i].name, cases[i].text);
    ck_assert(mention_of_any("the Build broke", "deploy, build broke"));
    ck_assert(!mention_of_any("rebuild", "build, ,"));
}

/* A letter for each byte: code, emphasis, strong, URL, block, or a dot. */
static void assert_markup(const char *text, const char *shown, const char *marks)
{
    struct marked_text marked = {0};
    markup_add(&marked, span_of(text), true);
    for (size_t i = 0; i < marked.marks.length; i++) {
        char letter = '.';
        for (int bit = 0; bit < 5; bit++)
            if (marked.marks.bytes[i] >> bit & 1)
                letter = "cesub"[bit];
        marked.marks.bytes[i] = letter;
    }
    ck_assert_str_eq(buffer_text(&marked.text), shown);
    if (marks)
        ck_assert_str_eq(buffer_text(&marked.marks), marks);
    marked_text_free(&marked);
}

TEST(markup_needs_signs_that_clearly_pair_up)
{
    assert_markup("a `*b*` *c d*, **e** _f_", "a *b* c d, e f", "..ccc.eee..s.e");
    assert_markup("``a`b``", "a`b", "ccc");
    assert_markup("x\n```c\n  *y*\n\n```\nz", "x\n  *y*\n \nz", "..bbbbb.b..");
    assert_markup("http://a.b/_c_.", "http://a.b/_c_.", "uuuuuuuuuuuuuu.");
    const char *const plain[] = {"2*3*4",        "a * b * c",   "rm *.c *.h", "snake_case_name",
                                 "__init__",     "`open",       "```",        "***",
                                 "* one\n* two", "¯\\_(ツ)_/¯", "int *p, *q"};
    for (size_t i = 0; i < COUNT_OF(plain); i++)
        assert_markup(plain[i], plain[i], NULL);
}

TEST(pointers_globs_and_formulas_keep_their_signs)
{
    const char *const plain[] = {"char *a, *b",
                                 "char *a, char* b",
                                 "int *a, *b, c* d",
                                 "f(*a, b*)",
                                 "*p = *q; r*",
                                 "*a = b*;",
                                 "size_t *n, x* y",
                                 "char **a, b** c",
                                 "f(*args, **kwargs)",
                                 "(*a)*(b*)",
                                 "ls *foo*",
                                 "find -name '*foo*'",
                                 "*foo*.c",
                                 "*_test*",
                                 "*-dev*",
                                 "*a*b*",
                                 "**/*.c",
                                 "*src/*",
                                 "2 *3* 4",
                                 "_a_b_",
                                 "__init__.py",
                                 "_x and _y_z",
                                 "_a_.b"};
    for (size_t i = 0; i < COUNT_OF(plain); i++)
        assert_markup(plain[i], plain[i], NULL);
    assert_markup("(*a*) *b **c** d*. *3* _e f_g_", "(a) b c d. 3 e f_g", ".e..eesee..e.eeeee");
    assert_markup("**`a = b`** *oh!* *_c_*", "a = b oh! _c_", NULL);
}

TEST(a_fence_hides_only_the_name_of_a_language)
{
    assert_markup("```ERROR\nx\n```", "ERROR\nx", "bbbbb.b");
    assert_markup("```ERROR: *a*\nx```\n*y*", "ERROR: *a*\nx\ny", "bbbbbbbbbb.b.e");
    assert_markup("```python\nx\n```", "x", "b");
    assert_markup("```go\n```", "go", "bb");
    assert_markup("```\n```", "```\n```", NULL);
    assert_markup("x\n```c", "x\n```c", NULL);
    assert_markup("```a```\nb", "a\nb", "c..");
}

TEST(an_emoji_is_found_by_its_whole_name)
{
    const char *const names[] = {":thumbsup:", ":thumbs_up:", ":Thumbs-Up:", ":+1:"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        ck_assert_pstr_eq(emoji_named(names[i]), "👍");
    ck_assert_pstr_eq(emoji_named(":-1:"), "👎");
    ck_assert_pstr_eq(emoji_named(":flag_germany:"), "🇩🇪");
    ck_assert_pstr_eq(emoji_named(":pinata:"), "🪅");
    const char *const others[] = {
        "", ":", "::", ":_:", ":thumbs:", ":thumbsup", "thumbsup", ":30:", ":é:"};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        ck_assert_ptr_null(emoji_named(others[i]));
}

TEST(a_joiner_stays_after_a_letter_and_goes_after_an_emoji)
{
    struct span text = span_of("ی\u200cक्\u200d👨\u200d\U0003FFF0");
    ck_assert_int_eq(glyph_take(&text).characters[1], 0x200c);
    ck_assert_int_eq(glyph_take(&text).characters[2], 0x200d);
    ck_assert_int_eq(glyph_take(&text).characters[1], 0);
    const struct glyph unknown = glyph_take(&text);
    ck_assert_str_eq(unknown.spelling, "<U+3FFF0>");
    ck_assert_int_eq(unknown.width, 9);
}

TEST(a_sequence_that_has_come_in_part_gives_no_key)
{
    const char *const sequences[] = {"\033[1;5D", "\033OM",  "\033[[A",  "\033[<64;10;10M",
                                     "\033[M`))", "\033[3^", "\033[200~"};
    for (size_t i = 0; i < COUNT_OF(sequences); i++) {
        int32_t key;
        for (size_t length = 1; length < strlen(sequences[i]); length++)
            ck_assert_uint_eq(key_decode((struct span){sequences[i], length}, &key), 0);
        ck_assert_uint_eq(key_decode(span_of(sequences[i]), &key), strlen(sequences[i]));
        ck_assert(key != PRESS_OTHER && !key_is_text(key));
    }
}

TEST(each_key_is_read_back_from_its_name)
{
    const char *const names[] = {"Ctrl-N",      "Alt-a", "Alt-<", "Ctrl-Left",  "F12",
                                 "Shift-Enter", "Space", "+",     "Alt-Ctrl-H", "é"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct buffer name = {0};
        key_add_name(&name, key_parse(span_of(names[i])));
        ck_assert_str_eq(name.bytes, names[i]);
        buffer_free(&name);
    }
}
