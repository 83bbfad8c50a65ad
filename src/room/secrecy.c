#include "src/room/secrecy.h"

#include "src/base/text.h"
#include "src/room/state.h"

const struct key_records *secrecy_records(const struct room *room)
{
    return &room->key_records;
}

uint32_t secrecy_last_seal(const struct room *room, uint32_t user)
{
    return room->users.at[user].last_seal;
}

uint32_t secrecy_find_key(const struct room *room, struct span key_id)
{
    uint8_t id[KEY_BYTES];
    return base64_read_exact(key_id, id, sizeof id)
               ? TABLE_FIND(room->key_records.keys_by_id, room->key_records.keys, id)
               : NONE;
}

const uint8_t *secrecy_key_id(const struct room *room, uint32_t key)
{
    return room->key_records.keys.at[key].id;
}

uint32_t secrecy_key_node(const struct room *room, uint32_t key)
{
    return room_act_node(room, room->key_records.keys.at[key].first_act);
}

/* A key that races with a removal may have been passed to the removed in an event that this
 * replica has not seen yet. Everyone who holds a key made after the removal knows better. */
bool secrecy_key_is_safe(const struct room *room, uint32_t key)
{
    if (room->key_records.keys.at[key].first_act == NONE)
        return false;
    const struct act *first = &room->acts.at[room->key_records.keys.at[key].first_act];
    VEC_EACH (removal, room->removals)
        if (!room->acts.at[*removal].is_void && !views_has(room->views, first->view, *removal))
            return false;
    for (uint32_t at = room->key_records.keys.at[key].last_seal; at != NONE;
         at = room->key_records.seals.at[at].previous_of_key)
        if (!room_may_read(room, room->key_records.seals.at[at].recipient))
            return false;
    return !first->is_void;
}

void secrecy_readers(const struct room *room, index_list *users)
{
    for (uint32_t user = 0; user < room->users.count; user++)
        if (room_may_read(room, user))
            VEC_PUSH(*users, user);
}

struct span secrecy_seal_text(const json_t *content, const struct user_id *recipient)
{
    return json_get_span(json_object_get(content, "sealed"), user_id_text(recipient).text);
}

struct span secrecy_wrap_text(const struct room *room, const json_t *content, uint32_t key)
{
    return json_get_span(json_object_get(content, "wraps"),
                         id_text('\0', secrecy_key_id(room, key)).text);
}
