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

static bool is_letter(char c)
{
    return isalnum((uint8_t)c) || (uint8_t)c >= 0x80;
}

/* The list has a space before and after each word. */
static bool is_listed(struct span word, const char *list)
{
    for (const char *at = list; at[1]; at = strchr(at + 1, ' '))
        if (strcspn(at + 1, " ") == word.length && memcmp(at + 1, word.bytes, word.length) == 0)
            return true;
    return false;
}

static bool has_any(struct span text, const char *characters)
{
    for (size_t at = 0; at < text.length; at++)
        if (strchr(characters, text.bytes[at]))
            return true;
    return false;
}

/* So that 2*3*4, snake_case, *.c and f(*p) are left alone. */
static bool opens(struct span line, size_t at, const struct sign *sign)
{
    const size_t end = at + strlen(sign->text);
    if (!has_sign(line, at, sign) || end == line.length)
        return false;
    const bool is_in_call =
        at > 1 && strchr("([", line.bytes[at - 1]) && is_letter(line.bytes[at - 2]);
    return sign->mark == MARKUP_CODE || ((at == 0 || strchr(" (\"'[", line.bytes[at - 1])) &&
                                         !is_in_call && !strchr(" .,/)", line.bytes[end]));
}

static bool closes(struct span line, size_t at, const struct sign *sign)
{
    const size_t end = at + strlen(sign->text);
    const bool has_extension =
        end + 1 < line.length && line.bytes[end] == '.' && is_letter(line.bytes[end + 1]);
    return line.bytes[at - 1] != ' ' && !has_extension &&
           (end == line.length || strchr(" .,;:!?)\"']", line.bytes[end]));
}

/* Where the sign closes, or 0. One that opens again first is a pointer's, as in *a, *b. */
static size_t find_close(struct span line, size_t from, const struct sign *sign)
{
    for (size_t at = from + 1; at < line.length; at++) {
        if (!has_sign(line, at, sign))
            continue;
        if (sign->mark == MARKUP_CODE || closes(line, at, sign))
            return at;
        if (sign->text[0] == '*' || opens(line, at, sign))
            break;
    }
    return 0;
}

/* Whether a type, a command that takes files, or a number before a number comes before a star. */
static bool follows_code(struct span line, size_t at, struct span inside)
{
    size_t end = at;
    while (end > 0 && strchr(" '\"", line.bytes[end - 1]))
        end--;
    size_t start = end;
    while (start > 0 && !strchr(" (,", line.bytes[start - 1]))
        start--;
    const struct span word = {line.bytes + start, end - start};
    if (word.length == 0)
        return false;
    return is_listed(word, " char int void float bool const unsigned FILE ls rm cp mv grep ") ||
           (word.length > 2 && memcmp(word.bytes + word.length - 2, "_t", 2) == 0) ||
           (word.length > 1 && word.bytes[0] == '-' && isalpha((uint8_t)line.bytes[end - 1])) ||
           (isdigit((uint8_t)line.bytes[end - 1]) && isdigit((uint8_t)inside.bytes[0]));
}

/* Whether the signs at those two places are more likely part of a name, a glob or a formula. */
static bool is_code(struct span line, size_t at, size_t close, const struct sign *sign)
{
    const size_t from = at + strlen(sign->text);
    const struct span inside = {line.bytes + from, close - from};
    const char first = inside.bytes[0], last = inside.bytes[inside.length - 1];
    int32_t brackets = 0, ticks = 0;
    for (size_t i = 0; i < inside.length && brackets >= 0; i++) {
        brackets += (inside.bytes[i] == '(') - (inside.bytes[i] == ')');
        ticks += inside.bytes[i] == '`';
    }
    if (brackets != 0 || ticks % 2 != 0 || strchr("/\\-", last) || first == '-')
        return true;
    if (ticks > 0 || url_length_at(inside) > 0)
        return false;
    if (sign->text[0] == '_')
        return !has_any(inside, " ") && has_any(inside, "_");
    return has_any(inside, "={}") || (first == '_') != (last == '_') ||
           follows_code(line, at, inside);
}

struct line_state {
    /* Where each sign that is open closes; else 0. */
    size_t closes_at[COUNT_OF(signs)];
    /* One has been left as it is, so the rest of the line may be code, too. */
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
        const size_t close = find_close(line, at + length, &signs[i]);
        state->is_hopeless[i] =
            close == 0 || (signs[i].mark != MARKUP_CODE && is_code(line, at, close, &signs[i]));
        if (state->is_hopeless[i])
            continue;
        state->closes_at[i] = close;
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

/* Any other word after a fence is the start of the block's text. */
static bool is_language(struct span word)
{
    return is_listed(
        word,
        " asm awk bash c c# c++ clojure cmake console cpp cs csharp css csv dart diff "
        "dockerfile elixir erlang fish go golang haskell hs html ini java javascript js json "
        "jsx julia kotlin latex lisp lua makefile markdown md nix ocaml perl php "
        "plaintext powershell py python python3 r rb rs ruby rust scala scheme sh shell sql swift "
        "tex text toml ts tsx txt typescript vim xml yaml yml zig zsh ");
}

static bool is_bare_fence(struct span line)
{
    line = text_trim(line);
    return line.length == strlen(FENCE) && memcmp(line.bytes, FENCE, line.length) == 0;
}

/* If the line opens a block, what is to be shown of it is left in `line`. `rest` comes after it. */
static bool take_opening_fence(struct span *line, struct span rest)
{
    const struct span whole = text_trim(*line);
    if (rest.length == 0 || whole.length < strlen(FENCE) ||
        memcmp(whole.bytes, FENCE, strlen(FENCE)) != 0)
        return false;
    const struct span after =
        text_trim((struct span){whole.bytes + strlen(FENCE), whole.length - strlen(FENCE)});
    const bool is_empty = is_bare_fence(span_take_line(&rest));
    if (has_any(after, "`") || (is_empty && after.length == 0))
        return false;
    *line = !is_empty && is_language(after) ? span_of("") : after;
    return true;
}

/* The same for a line that closes one, with a fence alone or after the last text. */
static bool take_closing_fence(struct span *line)
{
    const struct span whole = text_trim(*line);
    if (whole.length < strlen(FENCE))
        return false;
    const struct span before = {whole.bytes, whole.length - strlen(FENCE)};
    if (memcmp(before.bytes + before.length, FENCE, strlen(FENCE)) != 0 || has_any(before, "`"))
        return false;
    line->length = before.length > 0 ? (size_t)(before.bytes + before.length - line->bytes) : 0;
    return true;
}

void markup_add(struct marked_text *out, struct span text, bool heeds_signs)
{
    bool is_in_block = false, is_first = true;
    while (text.length > 0) {
        struct span line = span_take_line(&text);
        const bool is_fence = heeds_signs && (is_in_block ? take_closing_fence(&line)
                                                          : take_opening_fence(&line, text));
        is_in_block ^= is_fence;
        if (is_fence && line.length == 0)
            continue;
        if (!is_first)
            add(out, span_of("\n"), 0);
        is_first = false;
        if (is_in_block || is_fence)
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
