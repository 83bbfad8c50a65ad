#include "src/room/link_finder.h"

#include <ctype.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

#include "src/base/limits.h"
#include "src/base/text.h"

#define SCHEME "megchat:"
/* Stands for a long dash, which a phone has made of one, two or three hyphens. */
#define LONG_DASH '\1'

enum { PAYLOAD_LENGTH = 92, MAX_TRIES = 8 };

/* The ASCII that the character stands for; 0 for none at all, and '|' for what no link has. */
static char plain_form(int32_t character)
{
    const utf8proc_category_t category = utf8proc_category(character);
    if (character >= 0xff01 && character <= 0xff5e)
        character += '!' - 0xff01;
    if (character == '\n' || character == '\t' || character == '\r' || character == '\f' ||
        character == '\v')
        return character == '\n' ? '\n' : ' ';
    if (character >= ' ' && character <= '~')
        return (char)(strchr("<>\"'`\\", character) ? 0 : character);
    if (category >= UTF8PROC_CATEGORY_ZS && category <= UTF8PROC_CATEGORY_ZP)
        return ' ';
    if (category == UTF8PROC_CATEGORY_CF || category == UTF8PROC_CATEGORY_MN ||
        category == UTF8PROC_CATEGORY_PI || category == UTF8PROC_CATEGORY_PF)
        return 0;
    if (character == 0x2010 || character == 0x2011 || character == 0x2212)
        return '-';
    return category == UTF8PROC_CATEGORY_PD ? LONG_DASH : '|';
}

/* A link inside a URL's query ends with its parameter. */
static void undo_percent_encoding(char *text)
{
    char *out = strcasestr(text, "megchat%3a");
    if (!out)
        return;
    for (const char *in = out; *in && *in != '&'; in++, out++) {
        const bool is_escape = *in == '%' && isxdigit((uint8_t)in[1]) && isxdigit((uint8_t)in[2]);
        *out = (char)(is_escape ? strtol((char[]){in[1], in[2], 0}, NULL, 16) : *in);
        in += is_escape ? 2 : 0;
    }
    *out = '\0';
}

static void make_plain(struct span text, char *plain)
{
    size_t length = 0;
    while (text.length > 0) {
        int32_t character;
        const size_t taken = text_decode(text, &character);
        text = (struct span){text.bytes + taken, text.length - taken};
        plain[length] = (char)(character < 0 ? '|' : plain_form(character));
        length += plain[length] != 0;
        /* Mail's soft line break. */
        if (character == '\n' && length > 2 && memcmp(plain + length - 3, "= \n", 3) == 0)
            length -= 3;
        else if (character == '\n' && length > 1 && plain[length - 2] == '=')
            length -= 2;
    }
    plain[length] = '\0';
    undo_percent_encoding(plain);
}

static const char *skip_spaces(const char *text)
{
    return text + strspn(text, " \n");
}

/* What follows the scheme, which may itself be wrapped; or NULL. */
static const char *after_scheme(const char *text)
{
    for (const char *letter = SCHEME; *letter; letter++, text++) {
        text = skip_spaces(text);
        if (tolower((uint8_t)*text) != *letter)
            return NULL;
    }
    return text;
}

/* Whether the word after a space is more of a wrapped address, and not the start of a sentence. */
static bool continues_address(const char *address, const char *word, bool is_bare)
{
    const char *host = strstr(address, "//");
    const size_t length = strcspn(word, " \n");
    if (!host || !host[2] || (*word && strchr(",/:.", *word) && !isspace((uint8_t)word[1])))
        return length > 0;
    const char last = address[strlen(address) - 1];
    const bool is_last_word = !*skip_spaces(word + length);
    const bool has_port = strchr(host, ':') && !strchr(host, '[') && !strchr(host + 2, '/');
    if (isdigit((uint8_t)*word) || (length > 1 && strchr("]_-%", *word) && word[1] != '-'))
        return is_bare || last == ':';
    if (!islower((uint8_t)*word) || has_port || memmem(word, length, "://", 3))
        return !has_port && islower((uint8_t)*word) && memchr(word, ',', length);
    for (size_t i = 1; i + 1 < length; i++)
        if (strchr(".:/", word[i]))
            return true;
    return is_bare && is_last_word;
}

static void drop_punctuation(struct buffer *link, size_t start, char opener)
{
    while (link->length > start) {
        const char last = link->bytes[link->length - 1];
        const bool closes_outside = (last == ')' && !strchr(link->bytes + start, '(')) ||
                                    (last == ']' && !strchr(link->bytes + start, '[')) ||
                                    (last == opener && strchr("*_~", last));
        if (!closes_outside && !strchr(".!?;:", last))
            return;
        buffer_truncate(link, link->length - 1);
    }
}

/* `opener` is the character before the link, or 0 if the text starts with it. */
static void add_addresses(const char *text, char opener, struct buffer *link)
{
    while (*(text = skip_spaces(text)) == ',') {
        const char *first = skip_spaces(text + 1);
        if (!isalpha((uint8_t)*first) || (first != text + 1 && !text_starts_with(first, "ws")))
            return;
        buffer_add_text(link, ",");
        const size_t start = link->length;
        for (text = first; *text && !strchr(",|", *text) && !text_starts_with(text, "](");) {
            const bool is_space = isspace((uint8_t)*text);
            if (is_space && !continues_address(link->bytes + start, skip_spaces(text), !opener))
                break;
            if (*text == LONG_DASH)
                buffer_add_text(link, "--");
            else if (!is_space)
                buffer_add(link, text, 1);
            text = is_space ? skip_spaces(text) : text + 1;
        }
        drop_punctuation(link, start, opener);
    }
}

static bool read_candidate(const char *text, char opener, size_t hyphens, struct link *link,
                           struct error *error)
{
    struct buffer tidy = {0};
    buffer_reserve(&tidy, (size_t)4 * MAX_LINK_BYTES);
    buffer_add_text(&tidy, SCHEME);
    for (; isdigit((uint8_t) * (text = skip_spaces(text))); text++)
        buffer_add(&tidy, text, 1);
    if (*text == ':')
        buffer_add(&tidy, text++, 1);
    for (const size_t end = tidy.length + PAYLOAD_LENGTH;
         tidy.length < end && *(text = skip_spaces(text)); text++)
        if (*text == LONG_DASH)
            buffer_repeat(&tidy, "-", hyphens);
        else
            buffer_add(&tidy, text, 1);
    add_addresses(text, opener, &tidy);
    const bool ok = link_parse(buffer_span(&tidy), link, error);
    buffer_wipe(&tidy);
    return ok;
}

/* The checksum tells which reading is right. */
static bool search(const char *plain, struct link *link, struct error *error)
{
    uint32_t tries = 0;
    struct error later;
    error_set(error, "that is no invitation link: a link starts with " SCHEME);
    plain = skip_spaces(plain);
    for (const char *at = plain; *at && tries < MAX_TRIES; at++) {
        const char *rest = isspace((uint8_t)*at) ? NULL : after_scheme(at);
        if (!rest)
            continue;
        for (size_t hyphens = 1; hyphens <= 3; hyphens++)
            if (read_candidate(rest, (char)(at == plain ? '\0' : at[-1]), hyphens, link,
                               tries == 0 || isdigit((uint8_t)*rest) ? error : &later))
                return true;
        tries++;
    }
    return false;
}

bool link_find(struct span text, struct link *link, struct error *error)
{
    *link = (struct link){0};
    if (text.length > MAX_LINK_BYTES)
        return link_parse(text, link, error);
    char plain[MAX_LINK_BYTES + 1];
    make_plain(text, plain);
    const bool ok = search(plain, link, error);
    sodium_memzero(plain, sizeof plain);
    return ok;
}

bool link_leads(struct span text)
{
    struct link link = {0};
    struct error why_not;
    if (text.length > MAX_LINK_BYTES)
        return false;
    char plain[MAX_LINK_BYTES + 1];
    make_plain(text, plain);
    const bool leads = after_scheme(plain) && search(plain, &link, &why_not);
    sodium_memzero(plain, sizeof plain);
    link_free(&link);
    return leads;
}
