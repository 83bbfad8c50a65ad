#include "ui/text/markup.h"

#include "src/base/text.h"
#include "ui/text/urls.h"

#include <ctype.h>
#include <string.h>

#define FENCE "```"

static const struct sign {
    const char *text;
    char mark;
} signs[] = {{FENCE, MARKUP_CODE},  {"``", MARKUP_CODE},    {"`", MARKUP_CODE},
             {"**", MARKUP_STRONG}, {"*", MARKUP_EMPHASIS}, {"_", MARKUP_EMPHASIS}};

static void add(struct marked_text *out, struct span text, int marks)
{
    buffer_add(&out->text, text.bytes, text.length);
    memset(buffer_extend(&out->marks, text.length), marks, text.length);
}

/* Whether exactly that run of one character is there. */
static bool has_sign(struct span line, size_t at, const struct sign *sign)
{
    const size_t end = at + strlen(sign->text);
    return end <= line.length && memcmp(line.bytes + at, sign->text, end - at) == 0 &&
           (at == 0 || line.bytes[at - 1] != sign->text[0]) &&
           (end == line.length || line.bytes[end] != sign->text[0]);
}

/* So that 2*3*4, snake_case and *.c are left alone. */
static bool opens(struct span line, size_t at, const struct sign *sign)
{
    const size_t end = at + strlen(sign->text);
    if (!has_sign(line, at, sign) || end == line.length)
        return false;
    return sign->mark == MARKUP_CODE ||
           ((at == 0 || strchr(" (\"'[", line.bytes[at - 1])) && !strchr(" .,/)", line.bytes[end]));
}

/* Where the sign closes, or 0. */
static size_t find_close(struct span line, size_t from, const struct sign *sign)
{
    for (size_t at = from + 1; at < line.length; at++) {
        const size_t end = at + strlen(sign->text);
        if (!has_sign(line, at, sign))
            continue;
        if (sign->mark == MARKUP_CODE ||
            (line.bytes[at - 1] != ' ' &&
             (end == line.length || strchr(" .,;:!?)\"']", line.bytes[end]))))
            return at;
    }
    return 0;
}

struct line_state {
    /* Where each sign that is open closes; else 0. */
    size_t closes_at[COUNT_OF(signs)];
    /* It closes nowhere further on, so it is not looked for again. */
    bool is_hopeless[COUNT_OF(signs)];
    int marks;
};

/* Returns the length of a sign that opens or closes there, or 0. Nothing opens inside code. */
static size_t take_sign(struct span line, size_t at, struct line_state *state)
{
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        const size_t length = strlen(signs[i].text);
        if (state->closes_at[i] > 0 && state->closes_at[i] <= at) {
            const bool is_here = state->closes_at[i] == at;
            state->closes_at[i] = 0;
            state->marks &= ~signs[i].mark;
            if (is_here)
                return length;
        }
        if (state->marks & (MARKUP_CODE | signs[i].mark) || state->is_hopeless[i] ||
            !opens(line, at, &signs[i]))
            continue;
        state->closes_at[i] = find_close(line, at + length, &signs[i]);
        state->is_hopeless[i] = state->closes_at[i] == 0;
        if (state->is_hopeless[i])
            continue;
        state->marks |= signs[i].mark;
        return length;
    }
    return 0;
}

static void add_line(struct marked_text *out, struct span line, bool heeds_signs)
{
    struct line_state state = {0};
    for (size_t at = 0; at < line.length;) {
        const size_t sign = heeds_signs ? take_sign(line, at, &state) : 0;
        at += sign;
        if (sign > 0)
            continue;
        const size_t url = url_length_at((struct span){line.bytes + at, line.length - at}),
                     length = url > 0 ? url : 1;
        add(out, (struct span){line.bytes + at, length}, state.marks | (url > 0 ? MARKUP_URL : 0));
        at += length;
    }
}

/* One that opens a block may name a language. */
static bool is_fence(struct span line, bool is_in_block)
{
    line = text_trim(line);
    if (line.length < strlen(FENCE) || memcmp(line.bytes, FENCE, strlen(FENCE)) != 0)
        return false;
    for (size_t at = strlen(FENCE); at < line.length; at++)
        if (is_in_block || !(isalnum((uint8_t)line.bytes[at]) || strchr("+#-", line.bytes[at])))
            return false;
    return true;
}

void markup_add(struct marked_text *out, struct span text, bool heeds_signs)
{
    const bool has_lines = text.length > 0 && memchr(text.bytes, '\n', text.length);
    bool is_in_block = false, is_first = true;
    while (text.length > 0) {
        const struct span line = span_take_line(&text);
        if (heeds_signs && has_lines && is_fence(line, is_in_block)) {
            is_in_block = !is_in_block;
            continue;
        }
        if (!is_first)
            add(out, span_of("\n"), 0);
        is_first = false;
        if (is_in_block)
            add(out, line.length > 0 ? line : span_of(" "), MARKUP_BLOCK | MARKUP_CODE);
        else
            add_line(out, line, heeds_signs);
    }
}

void marked_text_free(struct marked_text *marked)
{
    buffer_wipe(&marked->text);
    buffer_free(&marked->marks);
}
