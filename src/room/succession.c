#include "src/room/succession.h"

#include "src/base/json.h"

#include <stdlib.h>

/* For each member. */
enum { MAX_TRIED = 8 };

/* An announcement's ancestors, as far down as they have been needed. */
struct past {
    VEC(uint8_t) has;
    uint32_t swept;
};

struct succession {
    const struct room *room;
    struct content_reader reader;
    announcement_list all;
    /* One for each of those. */
    VEC(struct past) pasts;
    /* By user: how many events they have written. */
    index_list counts;
    uint32_t read;
};

struct succession *succession_new(const struct room *room, struct content_reader reader)
{
    struct succession *succession = NEW(struct succession);
    *succession = (struct succession){.room = room, .reader = reader};
    return succession;
}

void succession_reset(struct succession *succession)
{
    VEC_EACH (past, succession->pasts)
        VEC_FREE(past->has);
    VEC_FREE(succession->pasts);
    VEC_FREE(succession->all);
    VEC_FREE(succession->counts);
    succession->read = 0;
}

void succession_free(struct succession *succession)
{
    if (succession)
        succession_reset(succession);
    free(succession);
}

static void read_event(struct succession *succession, uint32_t node, uint32_t old)
{
    const struct user_id *sender = room_user_id(succession->room, old);
    json_t *content = succession->reader.read(succession->reader.context, node);
    struct announcement found = {.node = node, .old = old};
    bool is_new = user_id_parse(json_get_span(content, "key"), &found.successor) &&
                  !ID_EQUAL(&found.successor, sender) &&
                  proof_holds(json_get_span(content, "proof"), &found.successor, SUCCESSION_PURPOSE,
                              room_id(succession->room), sender->bytes);
    json_decref(content);
    VEC_EACH (earlier, succession->all)
        is_new =
            is_new && (earlier->old != old || !ID_EQUAL(&earlier->successor, &found.successor));
    if (!is_new)
        return;
    VEC_PUSH(succession->all, found);
    VEC_RESIZE(succession->pasts, succession->all.count);
}

const announcement_list *succession_all(struct succession *succession)
{
    const index_list *nodes = room_succession_nodes(succession->room);
    for (; succession->read < nodes->count; succession->read++) {
        const uint32_t node = nodes->at[succession->read],
                       old = graph_node(room_graph(succession->room), node)->author;
        VEC_RESIZE(succession->counts, room_user_count(succession->room));
        if (++succession->counts.at[old] <= MAX_TRIED)
            read_event(succession, node, old);
    }
    return &succession->all;
}

const struct announcement *succession_of(struct succession *succession, uint32_t user)
{
    const announcement_list *all = succession_all(succession);
    if (user >= succession->counts.count || succession->counts.at[user] == 0)
        return NULL;
    VEC_EACH (announcement, *all)
        if (announcement->old == user)
            return announcement;
    return NULL;
}

bool succession_is_flooded(struct succession *succession, uint32_t user)
{
    succession_all(succession);
    return user < succession->counts.count && succession->counts.at[user] > MAX_TRIED;
}

static bool is_in_past(struct past *past, const struct graph *graph, uint32_t top, uint32_t node)
{
    if (node > top)
        return false;
    if (past->has.count == 0) {
        VEC_RESIZE(past->has, top + 1);
        past->has.at[top] = true;
        past->swept = top;
    }
    for (; past->swept > node; past->swept--)
        for (uint32_t i = 0;
             past->has.at[past->swept] && i < graph_node(graph, past->swept)->parent_count; i++)
            if (graph_parents(graph, past->swept)[i] < top)
                past->has.at[graph_parents(graph, past->swept)[i]] = true;
    return past->has.at[node];
}

bool succession_is_later(struct succession *succession, uint32_t node)
{
    const struct graph *graph = room_graph(succession->room);
    const uint32_t author = graph_node(graph, node)->author;
    if (!succession_of(succession, author))
        return false;
    for (uint32_t i = 0; i < succession->all.count; i++)
        if (succession->all.at[i].old == author &&
            !is_in_past(&succession->pasts.at[i], graph, succession->all.at[i].node, node))
            return true;
    return false;
}
