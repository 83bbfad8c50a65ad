#include "net/relay/nats/inventory.h"

#include <string.h>
#include <sys/param.h>

#include "src/base/text.h"

enum { BATCH_EVENTS = 512, BATCH_BYTES = 512 * KIB, BATCH_ERASURES = 64 };

void inventory_free(struct inventory *inventory)
{
    VEC_FREE(inventory->copies);
    VEC_FREE(inventory->further_copies);
    VEC_FREE(inventory->by_id.slots);
    VEC_FREE(inventory->without_content);
    VEC_FREE(inventory->to_erase);
    *inventory = (struct inventory){0};
}

static struct copy *first_copy(const struct inventory *inventory, const struct event_id *id)
{
    const uint32_t index = TABLE_FIND(inventory->by_id, inventory->copies, id);
    return index == NONE ? NULL : &inventory->copies.at[index];
}

static bool is_erased(const struct store *store, uint32_t node)
{
    return node != NONE && room_deletion(store_room(store), node) == DELETION_ERASED;
}

static const struct event_id *id_of(const struct store *store, uint32_t node)
{
    return &graph_node(store_graph(store), node)->id;
}

void inventory_note(struct inventory *inventory, struct store *store, const struct event_id *id,
                    const struct stored *message)
{
    const bool is_whole = text_starts_with(buffer_text(&message->body), "{\"content\":");
    const struct copy copy = {*id, is_whole ? message->at : (struct position){0}};
    struct copy *first = first_copy(inventory, id);
    if (!first) {
        VEC_PUSH(inventory->copies, copy);
        TABLE_ADD_LAST(inventory->by_id, inventory->copies);
    } else if (first->whole_at.sequence == 0) {
        *first = copy;
    } else if (is_whole) {
        VEC_PUSH(inventory->further_copies, copy);
    }
    const uint32_t node = graph_lookup(store_graph(store), id);
    if (is_whole && is_erased(store, node))
        VEC_PUSH(inventory->to_erase, node);
}

static bool is_held(const struct inventory *inventory, struct store *store, uint32_t node)
{
    const struct copy *copy = first_copy(inventory, id_of(store, node));
    return room_kind(store_room(store), node) == KIND_LOST ||
           (copy && (copy->whole_at.sequence > 0 || !store_has_content(store, node)));
}

static bool has_erasures_left(const struct inventory *inventory, const struct store *store)
{
    return inventory->to_erase.count > 0 ||
           inventory->redactions < room_redaction_count(store_room(store));
}

void inventory_advance(struct inventory *inventory, struct store *store)
{
    for (;
         !has_erasures_left(inventory, store) && inventory->held < graph_size(store_graph(store)) &&
         is_held(inventory, store, inventory->held);
         inventory->held++)
        if (!store_has_content(store, inventory->held) && !is_erased(store, inventory->held))
            VEC_PUSH(inventory->without_content, inventory->held);
    inventory->sent = MAX(inventory->sent, inventory->held);
}

bool inventory_is_complete(const struct inventory *inventory, struct store *store)
{
    return inventory->held == graph_size(store_graph(store)) &&
           !has_erasures_left(inventory, store);
}

static uint32_t target_of(const struct store *store, uint32_t redaction)
{
    return graph_lookup(store_graph(store), room_redaction_target(store_room(store), redaction));
}

bool inventory_lacks_a_place(const struct inventory *inventory, struct store *store)
{
    for (uint32_t i = inventory->redactions;
         inventory->inherited > 0 && i < room_redaction_count(store_room(store)); i++)
        if (target_of(store, i) < inventory->inherited && is_erased(store, target_of(store, i)))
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

static void plan_erasures(struct inventory *inventory, struct store *store,
                          struct room_write *write, struct write_plan *plan)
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
        if (!index_list_has(&inventory->to_erase, node))
            VEC_PUSH(inventory->to_erase, node);
    }
    for (; plan->to_erase < MIN(inventory->to_erase.count, BATCH_ERASURES); plan->to_erase++) {
        const uint32_t node = inventory->to_erase.at[plan->to_erase];
        add_erasure(store, node, first_copy(inventory, id_of(store, node)), write);
        VEC_EACH (copy, inventory->further_copies)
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

struct write_plan inventory_plan(struct inventory *inventory, struct store *store,
                                 struct room_write *write)
{
    struct write_plan plan = {.sent = inventory->sent, .redactions = inventory->redactions};
    size_t bytes = 0;
    plan_erasures(inventory, store, write, &plan);
    VEC_EACH (node, inventory->without_content) {
        if (bytes >= BATCH_BYTES || (!store_has_content(store, *node) && !is_erased(store, *node)))
            continue;
        if (!is_erased(store, *node) && !is_held(inventory, store, *node))
            bytes += add_line(store, *node, write);
        VEC_PUSH(plan.filled, *node);
    }
    for (; plan.sent < graph_size(store_graph(store)) && write->lines.count < BATCH_EVENTS &&
           bytes < BATCH_BYTES;
         plan.sent++)
        if (!is_held(inventory, store, plan.sent))
            bytes += add_line(store, plan.sent, write);
    return plan;
}

void inventory_apply(struct inventory *inventory, struct store *store,
                     const struct write_plan *plan)
{
    inventory->sent = MAX(inventory->sent, plan->sent);
    inventory->redactions = plan->redactions;
    VEC_EACH (node, plan->filled)
        VEC_DROP(inventory->without_content, *node);
    for (uint32_t i = 0; i < plan->to_erase; i++)
        VEC_REMOVE(inventory->to_erase, 0);
    inventory_advance(inventory, store);
}
