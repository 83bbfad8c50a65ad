#include "src/room/link_terms.h"

#include "src/base/json.h"
#include "src/room/state.h"

enum { MAX_LISTED_JOINS = 20 };

void link_terms_record(struct room *room, uint32_t node, const json_t *content)
{
    if (room_kind(room, node) == KIND_INVITE) {
        const struct link_terms terms = {MAX(0, json_get_integer(content, "expires")),
                                         room_subject(room, node), json_get_flag(content, "once")};
        if (terms.expires > 0 || terms.is_once)
            VEC_PUSH(room->link_terms, terms);
    } else if (room_kind(room, node) == KIND_JOIN && room_invitation_of(room, node) != NONE) {
        const struct link_terms *terms =
            link_terms_of(room, room_subject(room, room_invitation_of(room, node)));
        if (terms && terms->is_once)
            VEC_PUSH(room->link_uses, {terms->key, node});
    }
}

void link_terms_write(const struct link_terms *terms, json_t *content)
{
    if (terms->is_once)
        json_object_set_new(content, "once", json_true());
    if (terms->expires > 0)
        json_object_set_new(content, "expires", json_integer(terms->expires));
}

const link_terms_list *link_terms_all(const struct room *room)
{
    return &room->link_terms;
}

const struct link_terms *link_terms_of(const struct room *room, uint32_t key)
{
    VEC_EACH (terms, room->link_terms)
        if (terms->key == key)
            return terms;
    return NULL;
}

static uint32_t author_of(const struct room *room, uint32_t node)
{
    return graph_node(room->graph, node)->author;
}

enum link_state link_terms_state(const struct room *room, uint32_t key, uint32_t user, int64_t now)
{
    const struct link_terms *terms = link_terms_of(room, key);
    if (!terms)
        return LINK_HOLDS;
    VEC_EACH (use, room->link_uses)
        if (use->key == key && author_of(room, use->join) != user && !room_is_void(room, use->join))
            return LINK_SPENT;
    return terms->expires > 0 && terms->expires <= now ? LINK_LATE : LINK_HOLDS;
}

const char *link_terms_words(enum link_state state)
{
    return state == LINK_SPENT ? SPENT_WORDS : LATE_WORDS;
}

void link_terms_add_joins(const struct room *room, uint32_t key, index_list *joins)
{
    VEC_EACH (use, room->link_uses) {
        bool is_new = use->key == key && joins->count < MAX_LISTED_JOINS;
        VEC_EACH (join, *joins)
            is_new = is_new && author_of(room, *join) != author_of(room, use->join);
        if (is_new)
            VEC_PUSH(*joins, use->join);
    }
}
