#include "lib/follow/quiet_runs.h"

#include "lib/words/news.h"
#include "src/room/expiry.h"

enum { EVENTS_PER_CALL = 2000, MAX_RUNS = 256, STEPS_BETWEEN_LOOKS = 1024 };

/* A quiet event can come to show when an act turns void or a removal ends, when content or offers
 * come, or when someone is no longer ignored. */
static void drop_if_outdated(struct quiet_runs *runs, const struct store *store)
{
    const struct room *room = store_room(store);
    const uint64_t stamp = ((uint64_t)store_generation(store) << 48) +
                           ((uint64_t)store_options(store)->ignored->count << 32) +
                           room_version(room) + room_offer_nodes(room)->count +
                           store_completions(store) + keyring_stamp(store_keyring(store)) +
                           board_revision(store_board(store)) + room_board_nodes(room)->count;
    if (stamp != runs->stamp)
        runs->all.count = 0;
    runs->stamp = stamp;
}

static bool shows(struct store *store, uint32_t node)
{
    struct entry entry;
    if (news_is_cleared(store, node) || !timeline_peek(store_timeline(store), node, &entry))
        return news_is(store, node);
    entry_free(&entry);
    return true;
}

/* Takes out the remembered run that has the place before `end`, and returns its start; else `end`.
 */
static uint32_t take_run(struct quiet_runs *runs, struct graph *graph, uint32_t end)
{
    const uint32_t node = graph_timeline(graph)->at[end - 1];
    for (uint32_t i = 0; i < runs->all.count; i++) {
        const struct quiet_run run = runs->all.at[i];
        if (graph_is_before(graph, node, run.first) || graph_is_before(graph, run.last, node))
            continue;
        const uint32_t first = graph_timeline_position(graph, run.first);
        VEC_REMOVE(runs->all, i);
        /* Else a late event has come in between. */
        return graph_timeline_position(graph, run.last) - first + 1 == run.length ? first : end;
    }
    return end;
}

uint32_t quiet_runs_start(struct quiet_runs *runs, struct store *store, uint32_t end)
{
    const index_list *order = graph_timeline(store_graph(store));
    uint32_t start = end, budget = EVENTS_PER_CALL;
    drop_if_outdated(runs, store);
    const struct board *board = store_board(store);
    for (uint32_t steps = 0; start > 0; steps++) {
        const uint32_t node = order->at[start - 1];
        const bool is_elsewhere =
            expiry_is_past(store_room(store), node) ||
            (runs->channel.is_given && !board_has_in(board, runs->channel.tag, node));
        /* Looking for a remembered run costs more than passing over an event of another channel. */
        const uint32_t known = is_elsewhere && steps % STEPS_BETWEEN_LOOKS != 0
                                   ? start
                                   : take_run(runs, store_graph(store), start);
        if (known == start && !is_elsewhere && (budget == 0 || shows(store, node)))
            break;
        budget -= known == start && !is_elsewhere;
        start = MIN(known, start - 1);
    }
    if (runs->all.count == MAX_RUNS)
        VEC_REMOVE(runs->all, 0);
    if (end - start >= QUIET_RUN)
        VEC_PUSH(runs->all, {order->at[start], order->at[end - 1], end - start});
    return budget > 0 ? start : NONE;
}
