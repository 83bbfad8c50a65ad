#include "net/relay/nats/holdings.h"

#include <string.h>
#include <sys/param.h>

#include "src/base/text.h"

enum { BATCH_EVENTS = 512, BATCH_BYTES = 512 * KIB, BATCH_ERASURES = 64 };

void holdings_free(struct holdings *holdings)
{
    VEC_FREE(holdings->copies);
    VEC_FREE(holdings->further_copies);
    VEC_FREE(holdings->by_id.slots);
    VEC_FREE(holdings->hollow);
    VEC_FREE(holdings->doomed);
    *holdings = (struct holdings){0};
}

static struct copy *first_copy(const struct holdings *holdings, const struct event_id *id)
{
    const uint32_t index = TABLE_FIND(holdings->by_id, holdings->copies, id);
    return index == NONE ? NULL : &holdings->copies.at[index];
}

static bool is_erased(const struct store *store, uint32_t node)
{
    return node != NONE && room_deletion(store_room(store), node) == DELETION_ERASED;
}

static const struct event_id *id_of(const struct store *store, uint32_t node)
{
    return &graph_node(store_graph(store), node)->id;
}

void holdings_note(struct holdings *holdings, struct store *store, const struct event_id *id,
                   const struct stored *message)
{
    const bool is_whole = text_starts_with(buffer_text(&message->body), "{\"content\":");
    const struct copy copy = {*id, is_whole ? message->at : (struct position){0}};
    struct copy *first = first_copy(holdings, id);
    if (!first) {
        VEC_PUSH(holdings->copies, copy);
        TABLE_ADD_LAST(holdings->by_id, holdings->copies);
    } else if (first->whole_at.sequence == 0) {
        *first = copy;
    } else if (is_whole) {
        VEC_PUSH(holdings->further_copies, copy);
    }
    const uint32_t node = graph_lookup(store_graph(store), id);
    if (is_whole && is_erased(store, node))
        VEC_PUSH(holdings->doomed, node);
}

static bool is_held(const struct holdings *holdings, struct store *store, uint32_t node)
{
    const struct copy *copy = first_copy(holdings, id_of(store, node));
    return room_kind(store_room(store), node) == KIND_LOST ||
           (copy && (copy->whole_at.sequence > 0 || !store_has_content(store, node)));
}

static bool has_erasures_left(const struct holdings *holdings, const struct store *store)
{
    return holdings->doomed.count > 0 ||
           holdings->redactions < room_redaction_count(store_room(store));
}

void holdings_advance(struct holdings *holdings, struct store *store)
{
    for (; !has_erasures_left(holdings, store) && holdings->held < graph_size(store_graph(store)) &&
           is_held(holdings, store, holdings->held);
         holdings->held++)
        if (!store_has_content(store, holdings->held) && !is_erased(store, holdings->held))
            VEC_PUSH(holdings->hollow, holdings->held);
    holdings->sent = MAX(holdings->sent, holdings->held);
}

bool holdings_are_complete(const struct holdings *holdings, struct store *store)
{
    return holdings->held == graph_size(store_graph(store)) && !has_erasures_left(holdings, store);
}

static uint32_t target_of(const struct store *store, uint32_t redaction)
{
    return graph_lookup(store_graph(store), room_redaction_target(store_room(store), redaction));
}

bool holdings_lack_a_place(const struct holdings *holdings, struct store *store)
{
    for (uint32_t i = holdings->redactions;
         holdings->inherited > 0 && i < room_redaction_count(store_room(store)); i++)
        if (target_of(store, i) < holdings->inherited && is_erased(store, target_of(store, i)))
            return true;
    return false;
}

/* NULL if it is lost. */
static char *line_of(struct store *store, uint32_t node)
{
    struct buffer line = {0};
    if (store_add_line(store, node, &line))
        return buffer_take(&line);
    buffer_free(&line);
    return NULL;
}

static void add_erasure(struct store *store, uint32_t node, const struct copy *copy,
                        struct room_write *write)
{
    char *stub = copy && copy->whole_at.sequence > 0 ? line_of(store, node) : NULL;
    if (stub)
        VEC_PUSH(write->erasures, {copy->whole_at, stub});
}

static void plan_erasures(struct holdings *holdings, struct store *store, struct room_write *write,
                          struct write_plan *plan)
{
    const struct room *room = store_room(store);
    for (; plan->redactions < room_redaction_count(room) && write->deleted.count < BATCH_ERASURES;
         plan->redactions++) {
        const uint32_t node = target_of(store, plan->redactions);
        if (node == NONE || room_deletion(room, node) == DELETION_NONE)
            continue;
        VEC_PUSH(write->deleted, *id_of(store, node));
        if (!is_erased(store, node))
            continue;
        VEC_PUSH(write->erased_in_first_layout, *id_of(store, node));
        if (!index_list_has(&holdings->doomed, node))
            VEC_PUSH(holdings->doomed, node);
    }
    for (; plan->doomed < MIN(holdings->doomed.count, BATCH_ERASURES); plan->doomed++) {
        const uint32_t node = holdings->doomed.at[plan->doomed];
        add_erasure(store, node, first_copy(holdings, id_of(store, node)), write);
        VEC_EACH (copy, holdings->further_copies)
            if (ID_EQUAL(&copy->id, id_of(store, node)))
                add_erasure(store, node, copy, write);
    }
}

/* Returns its size. */
static size_t add_line(struct store *store, uint32_t node, struct room_write *write)
{
    char *line = line_of(store, node);
    if (line)
        VEC_PUSH(write->lines, line);
    return line ? strlen(line) : 0;
}

struct write_plan holdings_plan(struct holdings *holdings, struct store *store,
                                struct room_write *write)
{
    struct write_plan plan = {.sent = holdings->sent, .redactions = holdings->redactions};
    size_t bytes = 0;
    plan_erasures(holdings, store, write, &plan);
    VEC_EACH (node, holdings->hollow) {
        if (bytes >= BATCH_BYTES || (!store_has_content(store, *node) && !is_erased(store, *node)))
            continue;
        if (!is_erased(store, *node) && !is_held(holdings, store, *node))
            bytes += add_line(store, *node, write);
        VEC_PUSH(plan.filled, *node);
    }
    for (; plan.sent < graph_size(store_graph(store)) && write->lines.count < BATCH_EVENTS &&
           bytes < BATCH_BYTES;
         plan.sent++)
        if (!is_held(holdings, store, plan.sent))
            bytes += add_line(store, plan.sent, write);
    return plan;
}

void holdings_apply(struct holdings *holdings, struct store *store, const struct write_plan *plan)
{
    holdings->sent = MAX(holdings->sent, plan->sent);
    holdings->redactions = plan->redactions;
    VEC_EACH (node, plan->filled)
        VEC_DROP(holdings->hollow, *node);
    for (uint32_t i = 0; i < plan->doomed; i++)
        VEC_REMOVE(holdings->doomed, 0);
    holdings_advance(holdings, store);
}
