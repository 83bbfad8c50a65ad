#include "lib/words/lookalikes.h"

#include "data/member/membership.h"
#include "src/base/text.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* A flood of nicknames or of look-alikes is not walked to its end. */
enum { MAX_NICKS = 16, MAX_RIVALS = 4, LOOK_BACK = 16 };

struct acquaintance {
    const struct store *store;
    uint32_t node;
    int64_t since;
};

/* The first of the user's latest nicknames that all look like this, or NONE. */
static uint32_t first_nick_like(struct store *store, uint32_t user, const char *skeleton)
{
    const struct room *room = store_room(store);
    uint32_t first = NONE, tried = 0;
    if (room_nick(room, user) == NONE)
        return NONE;
    for (uint32_t act = room_revision(room); act-- > 0 && tried < MAX_NICKS;) {
        const uint32_t node = room_act_node(room, act);
        if (room_act_sender(room, act) != user || room_kind(room, node) != KIND_NICK)
            continue;
        char *nick = names_read(store_keyring(store), node), *its = text_skeleton(nick);
        const bool is_like = strcmp(its, skeleton) == 0;
        free(nick);
        free(its);
        tried = is_like ? tried + 1 : MAX_NICKS;
        first = is_like ? node : first;
    }
    return first;
}

/* Its sender can backdate an event, but not what came to this device before it. */
static int64_t arrived_at(struct store *store, uint32_t node)
{
    const struct graph *graph = store_graph(store);
    const struct node *event = graph_node(graph, node);
    uint32_t before = node;
    while (before > 0 && node - before < LOOK_BACK &&
           graph_node(graph, before)->author == event->author)
        before--;
    return MAX(membership_joined_at(store), MAX(event->ts, graph_node(graph, before)->ts));
}

static struct acquaintance first_met(const store_list *stores, const struct user_id *id,
                                     const char *skeleton)
{
    struct acquaintance first = {.node = NONE, .since = NEVER};
    VEC_EACH (store, *stores) {
        const uint32_t user = room_find_user(store_room(*store), id),
                       node = user == NONE ? NONE : first_nick_like(*store, user, skeleton);
        if (node != NONE && (!first.store || arrived_at(*store, node) < first.since))
            first = (struct acquaintance){*store, node, arrived_at(*store, node)};
    }
    return first;
}

static bool is_earlier(struct acquaintance a, struct acquaintance b)
{
    return a.store == b.store ? a.node < b.node : a.since < b.since;
}

static uint32_t find_elder(struct store *store, uint32_t user, const index_list *twins)
{
    const struct room *room = store_room(store);
    const struct people *people = store_options(store)->people;
    if (succession_of(store_succession(store), user))
        return NONE;
    if (user == store_self(store) || people_entry(people, room_user_id(room, user)))
        return NONE;
    VEC_EACH (twin, *twins)
        if (*twin == store_self(store) || people_entry(people, room_user_id(room, *twin)))
            return *twin;
    store_list stores = {0};
    char *skeleton = text_skeleton(names_nick(store_names(store), user));
    replica_add_open(replica_of(store), &stores);
    struct acquaintance earliest = first_met(&stores, room_user_id(room, user), skeleton);
    uint32_t elder = NONE;
    for (uint32_t i = 0; i < MIN(twins->count, MAX_RIVALS); i++) {
        const struct acquaintance met =
            first_met(&stores, room_user_id(room, twins->at[i]), skeleton);
        if (is_earlier(met, earliest)) {
            earliest = met;
            elder = twins->at[i];
        }
    }
    free(skeleton);
    VEC_FREE(stores);
    return elder;
}

uint32_t lookalikes_elder(struct store *store, uint32_t user)
{
    uint32_t *elder = names_elder(store_names(store), user);
    if (*elder != user)
        return *elder;
    index_list twins = {0};
    names_add_twins(store_names(store), user, &twins);
    const uint32_t found = twins.count > 0 ? find_elder(store, user, &twins) : NONE;
    VEC_FREE(twins);
    return *names_elder(store_names(store), user) = found;
}
