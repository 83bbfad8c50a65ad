#include "lib/words/term_notices.h"

#include "data/member/expired.h"
#include "lib/words/words.h"
#include "src/base/text.h"
#include "src/room/expiry.h"
#include "src/room/link_terms.h"

enum { TOLERATED_MS = 30000, DAY_MS = 24 * 3600000 };

void term_notices_add_losses(struct store *store, notice_list *notices)
{
    const struct losses losses = expired_losses(store);
    struct buffer text = {0};
    if (losses.missed > 0)
        buffer_printf(&text, "you missed %u message%s that expired while you were away",
                      losses.missed, text_plural(losses.missed));
    if (losses.unsent > 0)
        buffer_printf(&text, "%s%u message%s of yours expired before anyone had %s",
                      text.length > 0 ? ", and " : "", losses.unsent, text_plural(losses.unsent),
                      losses.unsent == 1 ? "it" : "them");
    if (text.length > 0)
        snprintf(notice_add(notices, &text, NULL)->key, sizeof notices->at->key, LOSSES_KEY "%u",
                 graph_size(store_graph(store)));
}

/* In ms, or NEVER if the room has none. */
static int64_t shortest_timer(struct store *store)
{
    const struct board *board = store_board(store);
    int64_t shortest = board_timer(board, NULL) > 0 ? board_timer(board, NULL) * 1000LL : NEVER;
    VEC_EACH (channel, *board_channels(board))
        if (board_timer(board, channel) > 0)
            shortest = MIN(shortest, board_timer(board, channel) * 1000LL);
    return shortest;
}

void term_notices_add_slow_clock(struct store *store, notice_list *notices)
{
    const struct clock *clock = store_options(store)->clock;
    const int64_t timer = shortest_timer(store), now = clock->wall(clock);
    if (timer == NEVER)
        return;
    const int64_t lag = expiry_witnessed(store_room(store), store_self(store), NONE) - now;
    if (lag < MAX(TOLERATED_MS, timer / 4))
        return;
    struct buffer text = {0};
    char day[24];
    buffer_add_text(&text, "another member's clock is ahead of this device's, which says ");
    clock_add_time(&text, "%Y-%m-%d %H:%M", now);
    buffer_add_text(&text, ". If that is wrong, set it: your messages expire too early, perhaps "
                           "before anyone can read them");
    snprintf(day, sizeof day, "%lld", (long long)((now + lag) / DAY_MS));
    notice_set_key(store, notice_add(notices, &text, NULL), "slow", day);
}

static void add_reuse(struct store *store, const index_list *joins, notice_list *notices)
{
    const struct graph *graph = store_graph(store);
    struct buffer text = {0};
    buffer_printf(&text, "a link for one person was used by %u:", joins->count);
    VEC_EACH (join, *joins) {
        buffer_add_text(&text, join == joins->at ? " " : ", ");
        words_add_user(&text, store, graph_node(graph, *join)->author);
    }
    buffer_add_text(&text, ". Ban whoever you did not expect");
    notice_set_key(store, notice_add(notices, &text, NULL), "used",
                   event_id_text(&graph_node(graph, joins->at[joins->count - 1])->id).text);
}

void term_notices_add_reuses(struct store *store, notice_list *notices)
{
    index_list joins = {0};
    VEC_EACH (terms, *link_terms_all(store_room(store))) {
        joins.count = 0;
        link_terms_add_joins(store_room(store), terms->key, &joins);
        if (joins.count > 1)
            add_reuse(store, &joins, notices);
    }
    VEC_FREE(joins);
}
