#include "src/base/text.h"

#include <ctype.h>
#include <errno.h>
#include <sodium.h>
#include <utf8proc.h>

enum { URL_SAFE = sodium_base64_VARIANT_URLSAFE_NO_PADDING };

size_t text_decode(struct span text, int32_t *code_point)
{
    const utf8proc_ssize_t length =
        utf8proc_iterate((const uint8_t *)text.bytes, (utf8proc_ssize_t)text.length, code_point);
    if (length > 0)
        return (size_t)length;
    *code_point = -1;
    return 1;
}

void text_encode(struct buffer *out, int32_t code_point)
{
    uint8_t bytes[4];
    buffer_add(out, bytes, (size_t)utf8proc_encode_char(code_point, bytes));
}

bool text_is_utf8(struct span text)
{
    int32_t code_point = 0;
    for (size_t at = 0; at < text.length && code_point >= 0;)
        at += text_decode((struct span){text.bytes + at, text.length - at}, &code_point);
    return code_point >= 0;
}

static bool steers_display(int32_t c)
{
    return (c >= 0x80 && c <= 0x9f) || c == 0x61c || c == 0x200e || c == 0x200f ||
           (c >= 0x2028 && c <= 0x202e) || (c >= 0x2066 && c <= 0x206f) ||
           (c >= 0xfff9 && c <= 0xfffb) || c == 0xfffe || c == 0xffff;
}

void text_add_visible(struct buffer *out, struct span text, bool keep_lines)
{
    for (size_t at = 0; at < text.length;) {
        int32_t c;
        const size_t length = text_decode((struct span){text.bytes + at, text.length - at}, &c);
        if (c < 0)
            buffer_printf(out, "<%02X>", (uint8_t)text.bytes[at]);
        else if (c == '\t')
            buffer_add_text(out, keep_lines ? "    " : " ");
        else if ((c < ' ' && !(c == '\n' && keep_lines)) || c == 0x7f)
            buffer_printf(out, "^%c", c ^ 0x40);
        else if (steers_display(c))
            buffer_printf(out, "<U+%04X>", (unsigned)c);
        else
            buffer_add(out, text.bytes + at, length);
        at += length;
    }
}

void text_add_exact(struct buffer *out, struct span text)
{
    for (size_t at = 0; at < text.length;) {
        int32_t c;
        const struct span one = {text.bytes + at,
                                 text_decode((struct span){text.bytes + at, text.length - at}, &c)};
        if (c == '\t' || c == 0x61c || c == 0x200e || c == 0x200f)
            buffer_add(out, one.bytes, one.length);
        else
            text_add_visible(out, one, true);
        at += one.length;
    }
}

void text_format_visible(struct buffer *out, bool keep_lines, const char *format, va_list arguments)
{
    struct buffer raw = {0};
    buffer_vprintf(&raw, format, arguments);
    text_add_visible(out, buffer_span(&raw), keep_lines);
    buffer_free(&raw);
}

void text_add_visible_json(struct buffer *out, struct span json)
{
    for (size_t at = 0; at < json.length;) {
        int32_t c;
        const size_t length = text_decode((struct span){json.bytes + at, json.length - at}, &c);
        if (c == 0x7f || steers_display(c))
            buffer_printf(out, "\\u%04x", (unsigned)c);
        else
            buffer_add(out, json.bytes + at, length);
        at += length;
    }
}

static char *normalize(const char *text, int more_options)
{
    uint8_t *mapped = NULL;
    const int options = UTF8PROC_NULLTERM | UTF8PROC_COMPAT | UTF8PROC_IGNORE | more_options;
    if (utf8proc_map((const uint8_t *)text, 0, &mapped, (utf8proc_option_t)options) < 0)
        return copy_string(text);
    return (char *)mapped;
}

char *text_in_form(const char *text, enum text_form form)
{
    utf8proc_uint8_t *(*const forms[])(const utf8proc_uint8_t *) = {utf8proc_NFC, utf8proc_NFD,
                                                                    utf8proc_NFKC};
    char *normal = (char *)forms[form]((const uint8_t *)text);
    return normal ? normal : copy_string(text);
}

char *text_lower(const char *text)
{
    struct buffer lower = {0};
    for (struct span rest = span_of(text); rest.length > 0;) {
        int32_t c;
        const size_t length = text_decode(rest, &c);
        text_encode(&lower, utf8proc_tolower(c < 0 ? 0xfffd : c));
        rest = (struct span){rest.bytes + length, rest.length - length};
    }
    char *composed = (char *)utf8proc_NFC((const uint8_t *)buffer_text(&lower));
    buffer_free(&lower);
    return composed ? composed : copy_string("");
}

char *text_as_drawn(const char *text)
{
    uint8_t *mapped = NULL;
    const struct span trimmed = text_trim(span_of(text));
    struct buffer bare = {0};
    for (size_t at = 0, length; at < trimmed.length; at += length) {
        int32_t c;
        length = text_decode((struct span){trimmed.bytes + at, trimmed.length - at}, &c);
        if (c != 0xfe0e && c != 0xfe0f && c != 0x200b && c != 0xfeff && c != 0x2060)
            buffer_add(&bare, trimmed.bytes + at, length);
    }
    mapped = utf8proc_NFC((const uint8_t *)buffer_text(&bare));
    buffer_free(&bare);
    return mapped ? (char *)mapped : copy_string(text);
}

/* What a keyboard has for the letters that do not come apart, and for typographers' signs. */
static const char *plain_spelling(int32_t c)
{
    static const struct {
        int32_t first, last;
        const char *text;
    } spellings[] = {{0xab, 0xab, "\""},    {0xbb, 0xbb, "\""},    {0xe6, 0xe6, "ae"},
                     {0xf0, 0xf0, "d"},     {0xf8, 0xf8, "o"},     {0xfe, 0xfe, "th"},
                     {0x111, 0x111, "d"},   {0x127, 0x127, "h"},   {0x131, 0x131, "i"},
                     {0x142, 0x142, "l"},   {0x153, 0x153, "oe"},  {0x2bb, 0x2bc, "'"},
                     {0x2010, 0x2015, "-"}, {0x2018, 0x201b, "'"}, {0x201c, 0x201f, "\""},
                     {0x2032, 0x2032, "'"}, {0x2039, 0x203a, "'"}, {0x2212, 0x2212, "-"}};
    for (size_t i = 0; i < COUNT_OF(spellings) && c >= spellings[i].first; i++)
        if (c <= spellings[i].last)
            return spellings[i].text;
    return NULL;
}

char *text_fold_loosely(const char *text)
{
    const char *at = text;
    while (*at && !(*at & 0x80))
        at++;
    if (!*at)
        return text_fold(text);
    char *bare = normalize(text, UTF8PROC_DECOMPOSE | UTF8PROC_CASEFOLD | UTF8PROC_STRIPMARK);
    struct buffer folded = {0};
    for (struct span rest = span_of(bare); rest.length > 0;) {
        int32_t c;
        const size_t length = text_decode(rest, &c);
        const char *plain = plain_spelling(c);
        buffer_add(&folded, plain ? plain : rest.bytes, plain ? strlen(plain) : length);
        rest = (struct span){rest.bytes + length, rest.length - length};
    }
    free(bare);
    return buffer_take(&folded);
}

char *text_fold(const char *text)
{
    char *folded = copy_string(text);
    for (char *c = folded; *c; c++) {
        if (*c & 0x80) {
            free(folded);
            return normalize(text, UTF8PROC_COMPOSE | UTF8PROC_CASEFOLD);
        }
        if (*c >= 'A' && *c <= 'Z')
            *c = (char)(*c - 'A' + 'a');
    }
    return folded;
}

/* The Latin letter that a Cyrillic or Greek letter, a digit or a bar can pass for. */
static int32_t latin_twin(int32_t c)
{
    static const char *const twins[] = {
        "aаАαΑɑ", "bВвΒЬьβ", "cсСϲϹ",          "dԁ",   "eеЕΕε", "gɡ",       "hһНнΗ",
        "jјЈϳ",   "kкКκΚ",   "liI1|!іІιΙıӏӀǀ", "mМмΜ", "nΝηп",  "o0оОοΟσօ", "pрРρΡ",
        "qԛ",     "sѕЅ",     "tТтΤτ",          "uυս",  "vνѵ",   "wԝω",      "xхХχΧ",
        "yуУγΥү", "zΖ",
    };
    char letter[5] = {0};
    utf8proc_encode_char(c, (uint8_t *)letter);
    for (size_t i = 0; i < COUNT_OF(twins); i++)
        if (strstr(twins[i], letter))
            return twins[i][0];
    return utf8proc_tolower(c);
}

char *text_skeleton(const char *text)
{
    char *bare = normalize(text, UTF8PROC_DECOMPOSE | UTF8PROC_STRIPMARK | UTF8PROC_LUMP);
    struct buffer out = {0};
    for (const char *rest = bare; *rest;) {
        int32_t c;
        rest += text_decode(span_of(rest), &c);
        if (c <= ' ')
            continue;
        c = latin_twin(c);
        if (c == 'm')
            buffer_add_text(&out, "rn");
        else if (c == 'w')
            buffer_add_text(&out, "vv");
        else
            text_encode(&out, c);
    }
    free(bare);
    return buffer_take(&out);
}

struct span text_trim(struct span text)
{
    while (text.length > 0 && isspace((uint8_t)text.bytes[0])) {
        text.bytes++;
        text.length--;
    }
    while (text.length > 0 && isspace((uint8_t)text.bytes[text.length - 1]))
        text.length--;
    return text;
}

struct span text_trim_copied(struct span text)
{
    static const char no_break[] = "\xc2\xa0";
    const size_t size = strlen(no_break);
    for (text = text_trim(text); text.length >= size; text = text_trim(text)) {
        if (memcmp(text.bytes, no_break, size) == 0)
            text.bytes += size;
        else if (memcmp(text.bytes + text.length - size, no_break, size) != 0)
            break;
        text.length -= size;
    }
    return text;
}

bool text_starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_to_number(const char *text, uint64_t least, uint64_t most, uint64_t *number)
{
    char *end = NULL;
    errno = 0;
    const uint64_t value = strtoull(text, &end, 10);
    if (!isdigit((uint8_t)text[0]) || *end || errno || value < least || value > most)
        return false;
    *number = value;
    return true;
}

bool text_to_duration(const char *text, int64_t *ms)
{
    static const struct {
        const char *name;
        int64_t seconds;
    } units[] = {{"seconds", 1},  {"minutes", 60},   {"hours", 3600},
                 {"days", 86400}, {"weeks", 604800}, {"years", 31536000}};
    const size_t digits = strspn(text, "0123456789");
    const char *unit = text + digits + (text[digits] == ' ');
    for (size_t i = 0; digits > 0 && digits <= 6 && *unit && i < COUNT_OF(units); i++) {
        if (strncmp(units[i].name, unit, strlen(unit)) == 0) {
            *ms = strtoll(text, NULL, 10) * units[i].seconds * 1000;
            return true;
        }
    }
    return false;
}

bool text_to_seconds(const char *text, uint32_t *seconds)
{
    int64_t ms = 0;
    const bool ok = text_to_duration(text, &ms) && ms > 0 && ms / 1000 < UINT32_MAX;
    *seconds = ok ? (uint32_t)(ms / 1000) : 0;
    return ok;
}

void text_add_duration(struct buffer *out, uint32_t seconds)
{
    static const uint32_t lengths[] = {86400, 3600, 60, 1};
    size_t unit = 0;
    while (seconds % lengths[unit] != 0)
        unit++;
    buffer_printf(out, "%u%c", seconds / lengths[unit], "dhms"[unit]);
}

const char *text_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

void base64_add(struct buffer *out, const void *bytes, size_t length)
{
    const size_t size = sodium_base64_encoded_len(length, URL_SAFE);
    sodium_bin2base64(buffer_extend(out, size - 1), size, bytes, length, URL_SAFE);
}

bool base64_decode(struct span text, int variant, void *bytes, size_t *length)
{
    /* Where char is signed, libsodium 1.0.18 takes any byte past ASCII for a digit. */
    for (size_t i = 0; i < text.length; i++)
        if (text.bytes[i] & 0x80)
            return false;
    return sodium_base642bin(bytes, *length, text.bytes, text.length, NULL, length, NULL,
                             variant) == 0;
}

bool base64_read(struct span text, struct buffer *out)
{
    const size_t start = out->length;
    size_t length = text.length;
    const bool ok = base64_decode(text, URL_SAFE, buffer_extend(out, length), &length);
    buffer_truncate(out, start + (ok ? length : 0));
    return ok;
}

bool base64_read_exact(struct span text, void *bytes, size_t length)
{
    size_t decoded = length;
    return base64_decode(text, URL_SAFE, bytes, &decoded) && decoded == length;
}

bool text_check(const char *what, struct span text, size_t most, struct error *error)
{
    if (text.length > most)
        return FAIL_AS(ERROR_INVALID, error, "%s may have %zu bytes, and this has %zu", what, most,
                       text.length);
    if (!text_is_utf8(text))
        return FAIL_AS(ERROR_INVALID, error, "%s must be valid UTF-8", what);
    if (text_trim(text).length == 0)
        return FAIL_AS(ERROR_INVALID, error, "%s cannot be empty", what);
    return true;
}
