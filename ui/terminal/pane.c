#include "ui/terminal/pane.h"

#include "data/member/membership.h"
#include "data/member/notes.h"

bool pane_is_deserved(const struct store *store)
{
    return !notes_is_closed(store) &&
           (room_membership(store_room(store), store_self(store)) != NONE ||
            membership_of_self(store) == MEMBERSHIP_WAITING || store_note(store, "addresses"));
}

static void reset_pane(struct pane *pane)
{
    pane->generation = store_generation(pane->store);
    unread_load(&pane->unread, pane->store, &pane->client->home.settings);
    pane->divider = pane->unread.marker;
    pane->selected =
        pane->has_selection ? graph_lookup(store_graph(pane->store), &pane->selected_id) : NONE;
    pane->anchor = pane->pointed = pane->first_shown = pane->last_shown = NONE;
    pane->rows_below = 0;
}

struct pane *pane_new(struct store *store, struct meg *client)
{
    struct pane *pane = NEW(struct pane);
    pane->store = store;
    pane->client = client;
    pane->is_due = true;
    pane->joined_at = membership_joined_at(store);
    reset_pane(pane);
    return pane;
}

void pane_free(struct pane *pane)
{
    unread_free(&pane->unread);
    notices_free(&pane->notices);
    VEC_FREE(pane->quiet_runs);
    buffer_wipe(&pane->draft.text);
    free(pane);
}

void pane_select(struct pane *pane, uint32_t node)
{
    pane->selected = node;
    pane->has_selection = node != NONE;
    if (pane->has_selection)
        pane->selected_id = graph_node(store_graph(pane->store), node)->id;
}

static void refresh_notices(struct pane *pane)
{
    waiting_user_list users = {0};
    notices_gather(pane->store, &pane->notices);
    if (membership_rank(pane->store, store_self(pane->store)) >= RANK_MODERATOR)
        membership_list_waiting(pane->store, &users);
    pane->membership = membership_of_self(pane->store);
    pane->waiting = 0;
    VEC_EACH (user, users)
        pane->waiting += !user->is_admitted;
    waiting_user_list_free(&users);
    pane->notices_are_current = true;
}

static bool is_deleted(const struct store *store, const struct event_id *event)
{
    const uint32_t node = store ? graph_lookup(store_graph(store), event) : NONE;
    return node != NONE && room_deletion(store_room(store), node) != DELETION_NONE;
}

static void drop_deleted_text(struct pane *pane)
{
    pane->recalled.is_set &= pane->draft.text.length > 0;
    if ((pane->draft_kind == DRAFT_EDIT && is_deleted(pane->store, &pane->draft_target)) ||
        (pane->recalled.is_set &&
         is_deleted(replica_find(pane->client->replica, &pane->recalled.room),
                    &pane->recalled.event))) {
        buffer_wipe(&pane->draft.text);
        pane->draft = (struct editor){0};
        pane->draft_kind = DRAFT_MESSAGE;
    }
}

/* A quiet event can come to show when an act turns void or a removal ends, when content or offers
 * come, or when someone is no longer ignored. */
static void check_quiet_runs(struct pane *pane)
{
    const struct store *store = pane->store;
    const struct room *room = store_room(store);
    const uint64_t stamp = ((uint64_t)store_generation(store) << 48) +
                           ((uint64_t)store_options(store)->ignored->count << 32) +
                           room_version(room) + room_offer_nodes(room)->count +
                           store_completions(store);
    if (stamp != pane->quiet_stamp)
        pane->quiet_runs.count = 0;
    pane->quiet_stamp = stamp;
}

uint32_t pane_refresh(struct pane *pane)
{
    if (pane->generation != store_generation(pane->store))
        reset_pane(pane);
    if (pane->joined_at == NEVER)
        pane->joined_at = membership_joined_at(pane->store);
    drop_deleted_text(pane);
    check_quiet_runs(pane);
    if (!pane->notices_are_current)
        refresh_notices(pane);
    return unread_update(&pane->unread, pane->store);
}
