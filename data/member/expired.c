#include "data/member/expired.h"

#include <stdlib.h>
#include <string.h>

#include "data/member/author.h"
#include "data/member/membership.h"
#include "data/member/messages.h"
#include "data/replica/history.h"
#include "src/base/json.h"
#include "src/room/expiry.h"

/* Each has `count`, and in `from` the node from which on nothing is counted yet. */
#define MISSED_NOTE "missed"
#define UNSENT_NOTE "unsent"

enum { MOST_COUNTED = 10000 };

static uint32_t noted(const struct store *store, const char *note, const char *name)
{
    return (uint32_t)MAX(0, json_get_integer(store_note(store, note), name));
}

static bool has_earlier_release(struct store *store)
{
    const struct room *room = store_room(store);
    const uint32_t nobody =
        store_partner(store) == NONE ? NONE : graph_node(room_graph(room), 0)->author;
    bool *has_announced = epochs_who_has_announced(store_epochs(store)), has_any = false;
    for (uint32_t user = 0; user < room_user_count(room); user++)
        has_any |= !has_announced[user] && user != nobody && room_rank(room, user) > RANK_NONE;
    free(has_announced);
    return has_any;
}

/* Adds the user's that are due, and drops from the list those that are deleted. A clock that has
 * jumped ahead would delete too soon, so another's must agree, unless an earlier release waits. */
static void add_due(struct store *store, index_list *due)
{
    const struct room *room = store_room(store);
    index_list *own = history_own_timed(store_history(store));
    const int64_t agreed =
        has_earlier_release(store) ? NEVER : expiry_witnessed(room, store_self(store), NONE);
    uint32_t kept = 0;
    VEC_EACH (node, *own) {
        if (room_is_taken_back(room, *node) ||
            graph_node(room_graph(room), *node)->author != store_self(store))
            continue;
        own->at[kept++] = *node;
        if (expiry_is_past(room, *node) && expiry_of(room, *node) <= agreed &&
            *node < noted(store, UNSENT_NOTE, "from"))
            VEC_PUSH(*due, *node);
    }
    own->count = kept;
}

/* A batch goes out once a day, or when it is full. */
bool expired_owes_deletions(struct store *store)
{
    const struct room *room = store_room(store);
    const index_list *own = history_own_timed(store_history(store));
    const bool is_time = llabs(expiry_now(room) - store_vault(store)->swept_at) >= DEVICE_KEY_MS,
               may_be_full = own->count >= MAX_DELETION_TARGETS &&
                             expiry_is_past(room, own->at[MAX_DELETION_TARGETS - 1]);
    index_list due = {0};
    bool has_expired = false;
    for (uint32_t i = 0; i < own->count && i < MAX_DELETION_TARGETS && is_time && !has_expired; i++)
        has_expired = expiry_is_past(room, own->at[i]);
    if ((has_expired || may_be_full) && membership_is_in(store, RANK_MEMBER))
        add_due(store, &due);
    const bool owes = due.count >= (is_time ? 1 : MAX_DELETION_TARGETS);
    VEC_FREE(due);
    return owes;
}

bool expired_delete(struct store *store, struct error *error)
{
    index_list due = {0};
    if (!expired_owes_deletions(store))
        return true;
    add_due(store, &due);
    store_vault(store)->swept_at = expiry_now(store_room(store));
    store_vault(store)->version++;
    return message_erase_without_trace(store, &due, error);
}

/* Of the expired messages from one node up to another: the user's, or those that were for them. */
static uint32_t count_expired(struct store *store, uint32_t from, uint32_t to, bool are_own)
{
    const struct room *room = store_room(store);
    const timed_list *all = expiry_all(room);
    const uint32_t self = store_self(store);
    uint32_t count = 0;
    for (uint32_t i = all->count;
         i-- > all->count - MIN(all->count, MOST_COUNTED) && all->at[i].node >= from;) {
        const uint32_t node = all->at[i].node;
        if (node >= to || !expiry_is_past(room, node) || !expiry_is_of_timer(room, &all->at[i]))
            continue;
        if (are_own)
            count += event_log_is_local(history_log(store_history(store)), node);
        else
            count += graph_node(room_graph(room), node)->author != self &&
                     !room_is_void(room, node) && !timeline_ignores(store_timeline(store), node) &&
                     self != NONE && room_rank_at(room, self, node) > RANK_NONE;
    }
    return count;
}

static uint32_t count_up_to(struct store *store, const char *note, uint32_t to)
{
    return noted(store, note, "count") +
           count_expired(store, noted(store, note, "from"), to, strcmp(note, UNSENT_NOTE) == 0);
}

struct losses expired_losses(struct store *store)
{
    const uint32_t told = noted(store, UNSENT_NOTE, "told"),
                   unsent = count_up_to(store, UNSENT_NOTE, NONE);
    return (struct losses){count_up_to(store, MISSED_NOTE, NONE), unsent - MIN(told, unsent)};
}

static bool save(struct store *store, const char *note, uint32_t count, uint32_t from,
                 uint32_t told, struct error *error)
{
    return store_set_note(store, note,
                          json_pack("{sI sI sI}", "count", (json_int_t)count, "from",
                                    (json_int_t)from, "told", (json_int_t)told),
                          error);
}

bool expired_note_look(struct store *store, bool was_told, struct error *error)
{
    const timed_list *all = expiry_all(store_room(store));
    if (all->count == 0 || store_options(store)->disk->is_read_only ||
        (!was_told && all->at[all->count - 1].node < noted(store, MISSED_NOTE, "from")))
        return true;
    if (!store_begin(store, error))
        return false;
    const bool ok = save(store, MISSED_NOTE, was_told ? 0 : count_up_to(store, MISSED_NOTE, NONE),
                         graph_size(store_graph(store)), 0, error) &&
                    (!was_told || save(store, UNSENT_NOTE, noted(store, UNSENT_NOTE, "count"),
                                       noted(store, UNSENT_NOTE, "from"),
                                       count_up_to(store, UNSENT_NOTE, NONE), error));
    return store_end(store, ok, error);
}

bool expired_note_held(struct store *store, uint32_t held, struct error *error)
{
    const index_list *own = history_own_timed(store_history(store));
    const uint32_t from = noted(store, UNSENT_NOTE, "from");
    uint32_t last = own->count;
    while (last > 0 && own->at[last - 1] >= held)
        last--;
    return last == 0 || own->at[last - 1] < from ||
           save(store, UNSENT_NOTE, count_up_to(store, UNSENT_NOTE, held), held,
                noted(store, UNSENT_NOTE, "told"), error);
}
