#include "lib/words/mention.h"

#include "src/base/text.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <utf8proc.h>

/* How a character takes part in words. Only the first kind of letter has spaces between them. */
enum letter_kind { NO_LETTER, SPACED, MARK, HAN, HIRAGANA, KATAKANA, HANGUL, SOUTHEAST_ASIAN };

static enum letter_kind kind_of(int32_t c)
{
    static const struct {
        int32_t first, last;
        enum letter_kind kind;
    } ranges[] = {
        {0xe00, 0xfff, SOUTHEAST_ASIAN},
        {0x1000, 0x109f, SOUTHEAST_ASIAN},
        {0x1100, 0x11ff, HANGUL},
        {0x1780, 0x17ff, SOUTHEAST_ASIAN},
        {0x1950, 0x19df, SOUTHEAST_ASIAN},
        {0x1a20, 0x1aaf, SOUTHEAST_ASIAN},
        {0x3005, 0x3007, HAN},
        {0x3040, 0x309f, HIRAGANA},
        {0x30a0, 0x30ff, KATAKANA},
        {0x3400, 0x9fff, HAN},
        {0xac00, 0xd7ff, HANGUL},
        {0xf900, 0xfaff, HAN},
        {0x20000, 0x3ffff, HAN},
    };
    const utf8proc_category_t category = c > 0 ? utf8proc_category(c) : UTF8PROC_CATEGORY_CN;
    if (category >= UTF8PROC_CATEGORY_MN && category <= UTF8PROC_CATEGORY_ME)
        return MARK;
    if (category < UTF8PROC_CATEGORY_LU || category > UTF8PROC_CATEGORY_NO)
        return NO_LETTER;
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        if (c >= ranges[i].first && c <= ranges[i].last)
            return ranges[i].kind;
    return SPACED;
}

static int32_t character_at(const char *at)
{
    int32_t c;
    text_decode((struct span){at, strnlen(at, 4)}, &c);
    return c;
}

/* The letter before that place, without its marks; or 0. */
static int32_t letter_before(const char *text, const char *at)
{
    while (at > text) {
        if ((*--at & 0xc0) != 0x80 && kind_of(character_at(at)) != MARK)
            return character_at(at);
    }
    return 0;
}

/* In Thai and Lao these are written before their consonant. */
static bool is_leading_vowel(int32_t c)
{
    return (c >= 0xe40 && c <= 0xe44) || (c >= 0xec0 && c <= 0xec4);
}

/* Where a script has no spaces, a word may end anywhere. One character of a name is then too little
 * to go by. Korean has spaces, but particles follow a name without one. */
static bool is_boundary(int32_t before, int32_t after, bool is_end, bool is_one_character)
{
    const enum letter_kind left = kind_of(before), right = kind_of(after);
    if (right == MARK || is_leading_vowel(before))
        return false;
    if (left != right || left == NO_LETTER)
        return true;
    if (left == SPACED || left == KATAKANA || is_one_character)
        return false;
    return left != HANGUL || is_end;
}

static bool has_word(const char *text, const char *name)
{
    char *word = text_fold(name);
    const size_t length = strlen(word);
    int32_t first = 0;
    const bool is_one_character = length > 0 && text_decode(span_of(word), &first) == length;
    bool found = false;
    for (const char *at = text; length > 0 && !found && (at = strstr(at, word)); at++)
        found = is_boundary(letter_before(text, at), first, false, is_one_character) &&
                is_boundary(letter_before(text, at + length), character_at(at + length), true,
                            is_one_character);
    free(word);
    return found;
}

bool mention_of(const char *text, const char *name)
{
    char *folded = text_fold(text);
    const bool found = has_word(folded, name);
    free(folded);
    return found;
}

bool mention_of_any(const char *text, const char *list)
{
    if (!*list)
        return false;
    char *folded = text_fold(text), *words = copy_string(list);
    bool found = false;
    for (char *rest = words; rest && !found;) {
        const struct span word = text_trim_copied(span_of(strsep(&rest, ",")));
        char *bare = copy_bytes(word.bytes, word.length);
        found = has_word(folded, bare);
        free(bare);
    }
    free(folded);
    free(words);
    return found;
}

bool mention_of_everyone(const char *text)
{
    static const char *const calls[] = {"@all", "@everyone", "@room", "@channel"};
    for (const char *at = text; (at = strchr(at, '@')); at++) {
        for (size_t i = 0; i < COUNT_OF(calls); i++) {
            const size_t length = strlen(calls[i]);
            /* So that neither an address nor a longer name counts. */
            if (strncasecmp(at, calls[i], length) == 0 &&
                kind_of(letter_before(text, at)) == NO_LETTER &&
                kind_of(character_at(at + length)) != SPACED)
                return true;
        }
    }
    return false;
}
