#include "net/sync/signals/signal_board.h"

#include "src/base/clock.h"
#include "src/base/text.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { LINGER_MS = 30000, LINE_BYTES = PRESENCE_TOKEN_LENGTH + 64 };

bool signal_line_parse(struct span text, struct signal_line *line)
{
    static const char alphabet[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
    char copy[LINE_BYTES] = "", *rest = copy;
    uint64_t numbers[3];
    if (text.length >= sizeof copy)
        return false;
    memcpy(copy, text.bytes, text.length);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (!rest ||
            !text_to_number(strsep(&rest, " "), 0, i == 0 ? UINT64_MAX : UINT32_MAX, &numbers[i]))
            return false;
    *line = (struct signal_line){
        {numbers[0], (uint32_t)numbers[1]},
        (uint32_t)MIN(numbers[2], MAX_SIGNAL_SECONDS),
        {text.bytes + (rest ? rest - copy : 0), rest ? strspn(rest, alphabet) : 0}};
    return line->seconds == 0 || line->token.length == PRESENCE_TOKEN_LENGTH;
}

void signal_add_line(const struct signal *signal, int64_t now, struct buffer *out)
{
    /* Rounding down keeps one that goes in circles from living for ever. */
    const int64_t seconds = signal->origins.count > 0 ? MAX(0, signal->expires_at - now) / 1000 : 0;
    buffer_printf(out, "%llu %u %lld%s%s\n", (unsigned long long)signal->place.slot,
                  signal->place.serial, (long long)seconds, seconds > 0 ? " " : "",
                  seconds > 0 ? signal->token : "");
}

bool signal_is_from(const struct signal *signal, const void *origin)
{
    VEC_EACH (each, signal->origins)
        if (*each == origin)
            return true;
    return false;
}

static void signal_free(struct signal *signal)
{
    VEC_FREE(signal->origins);
    free(signal);
}

void signal_board_free(struct signal_board *board)
{
    VEC_EACH (signal, board->signals)
        signal_free(*signal);
    VEC_FREE(board->signals);
}

static void note_change(struct signal_board *board, struct signal *signal)
{
    VEC_DROP(board->signals, signal);
    VEC_PUSH(board->signals, signal);
    signal->version = ++board->version;
}

static void withdraw(struct signal_board *board, struct signal *signal, const void *origin,
                     int64_t now)
{
    if (!signal_is_from(signal, origin))
        return;
    VEC_DROP(signal->origins, origin);
    if (signal->origins.count > 0)
        return;
    signal->expires_at = now + LINGER_MS;
    note_change(board, signal);
}

/* Ended signals count too, or a flood could end each to make way for the next. */
static bool has_space(const struct signal_board *board, const void *origin, uint32_t most,
                      const struct signal *replaced, bool is_brief)
{
    uint32_t own = 0, brief = 0;
    VEC_EACH (signal, board->signals) {
        own += *signal != replaced && signal_is_from(*signal, origin);
        brief += *signal != replaced && (*signal)->is_brief && (*signal)->origins.count > 0;
    }
    return own < most && (!is_brief || brief < MAX_BRIEF_SIGNALS) &&
           (replaced || board->signals.count < MAX_SIGNALS);
}

static struct signal *find(const struct signal_board *board, uint64_t slot)
{
    VEC_EACH (signal, board->signals)
        if ((*signal)->place.slot == slot)
            return *signal;
    return NULL;
}

void signal_board_end(struct signal_board *board, uint64_t slot, int64_t now)
{
    struct signal *signal = find(board, slot);
    while (signal && signal->origins.count > 0)
        withdraw(board, signal, signal->origins.at[0], now);
}

void signal_board_take(struct signal_board *board, const void *origin, uint32_t most,
                       const struct signal_line *line, int64_t now)
{
    struct signal *signal = find(board, line->place.slot);
    if (signal && line->place.serial < signal->place.serial)
        return;
    if (line->seconds == 0) {
        if (signal)
            withdraw(board, signal, origin, now);
        return;
    }
    if (signal && line->place.serial == signal->place.serial && signal->origins.count > 0) {
        if (!signal_is_from(signal, origin))
            VEC_PUSH(signal->origins, origin);
        return;
    }
    const bool is_brief = line->seconds <= BRIEF_SIGNAL_SECONDS;
    if (!has_space(board, origin, most, signal, is_brief))
        return;
    if (signal)
        VEC_FREE(signal->origins);
    else
        signal = NEW(struct signal);
    *signal = (struct signal){.place = line->place,
                              .expires_at = now + (int64_t)line->seconds * 1000,
                              .is_brief = is_brief};
    memcpy(signal->token, line->token.bytes, PRESENCE_TOKEN_LENGTH);
    VEC_PUSH(signal->origins, origin);
    note_change(board, signal);
}

void signal_board_forget(struct signal_board *board, const void *origin, int64_t now)
{
    for (uint32_t i = board->signals.count; i-- > 0;)
        withdraw(board, board->signals.at[i], origin, now);
}

int64_t signal_board_expire(struct signal_board *board, int64_t now)
{
    int64_t next = NEVER;
    uint32_t kept = 0;
    VEC_EACH (signal, board->signals) {
        if ((*signal)->expires_at <= now) {
            signal_free(*signal);
            continue;
        }
        next = MIN(next, (*signal)->expires_at);
        board->signals.at[kept++] = *signal;
    }
    board->signals.count = kept;
    return next;
}

uint32_t signal_board_first_after(const struct signal_board *board, uint64_t version)
{
    uint32_t first = board->signals.count;
    while (first > 0 && board->signals.at[first - 1]->version > version)
        first--;
    return first;
}
