/* The rooms in a relay's folder, as its operator sees them: their sizes, their last use, and the
 * list of dropped ones. */
#ifndef MEGCHAT_NET_RELAY_HOSTED_H
#define MEGCHAT_NET_RELAY_HOSTED_H

#include "data/files/home.h"
#include "data/replica/replica.h"

/* In the home. It has an empty file for each dropped room. */
#define DROPPED_FOLDER "dropped"

struct hosted_room {
    struct room_id id;
    uint64_t bytes;
    /* In ms since 1970. */
    int64_t used_at;
    bool is_dropped;
};
typedef VEC(struct hosted_room) hosted_room_list;

/* A member may upload an expired room again, and a dropped one only once it is allowed. */
enum room_fate { FATE_ALLOWED, FATE_EXPIRED, FATE_DROPPED };

/* Adds the dropped ones too. */
bool hosted_list(const struct home *home, struct replica *replica, hosted_room_list *rooms,
                 struct error *error);
uint64_t hosted_total_bytes(const struct home *home);
void hosted_note_use(const struct home *home, const struct room_id *room);

bool hosted_is_dropped(const struct home *home, const struct room_id *room);
bool hosted_set_dropped(const struct home *home, const struct room_id *room, bool is_dropped,
                        struct error *error);
/* Makes the folder if need be. */
bool hosted_list_dropped(const struct home *home, room_id_list *rooms, struct error *error);

#endif
