#include "src/room/secrecy.h"

#include "src/base/text.h"
#include "src/room/state.h"

uint32_t secrecy_find_key(const struct room *room, struct span key_id)
{
    uint8_t id[KEY_BYTES];
    return base64_read_exact(key_id, id, sizeof id) ? TABLE_FIND(room->keys_by_id, room->keys, id)
                                                    : NONE;
}

const uint8_t *secrecy_key_id(const struct room *room, uint32_t key)
{
    return room->keys.at[key].id;
}

uint32_t secrecy_key_node(const struct room *room, uint32_t key)
{
    return room_act_node(room, room->keys.at[key].first_act);
}

static bool is_passed_on(const struct room *room, uint32_t act)
{
    return !graph_node(room->graph, room->acts.at[act].node)->retired;
}

void secrecy_current_keys(const struct room *room, index_list *keys)
{
    bool *wrapped = allocate(room->keys.count, sizeof(bool));
    VEC_EACH (wrap, room->wraps)
        wrapped[wrap->inner] |= is_passed_on(room, wrap->act);
    for (uint32_t key = 0; key < room->keys.count; key++)
        if (!wrapped[key] && room->keys.at[key].first_act != NONE &&
            is_passed_on(room, room->keys.at[key].first_act))
            VEC_PUSH(*keys, key);
    free(wrapped);
}

/* A key that races with a removal may have been passed to the removed in an event that this
 * replica has not seen yet. Everyone who holds a key made after the removal knows better. */
bool secrecy_key_is_safe(const struct room *room, uint32_t key)
{
    const struct act *first = &room->acts.at[room->keys.at[key].first_act];
    VEC_EACH (removal, room->removals)
        if (!room->acts.at[*removal].is_void && !views_has(room->views, first->view, *removal))
            return false;
    for (uint32_t at = room->keys.at[key].last_seal; at != NONE;
         at = room->seals.at[at].previous_of_key)
        if (!room_may_read(room, room->seals.at[at].recipient))
            return false;
    return !first->is_void;
}

void secrecy_lacking(const struct room *room, uint32_t key, index_list *users)
{
    bool *holds = allocate(room->users.count, sizeof(bool));
    for (uint32_t at = key == NONE ? NONE : room->keys.at[key].last_seal; at != NONE;
         at = room->seals.at[at].previous_of_key)
        holds[room->seals.at[at].recipient] |= is_passed_on(room, room->seals.at[at].act);
    for (uint32_t user = 0; user < room->users.count; user++)
        if (!holds[user] && room_may_read(room, user))
            VEC_PUSH(*users, user);
    free(holds);
}
