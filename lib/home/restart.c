#include "lib/home/restart.h"

#include "data/replica/room_files.h"
#include "lib/follow/attention.h"
#include "lib/follow/reader.h"

/* An index holds what one user could open. */
static void remove_indexes(struct meg *meg, const room_id_list *rooms)
{
    VEC_EACH (room, *rooms)
        meg->home.rooms->remove(meg->home.rooms, room_file(room, INDEX_ENDING).name);
}

bool restart_as(struct meg *meg, const struct signer *user)
{
    room_id_list rooms = {0};
    struct error later;
    if (meg->tasks > 0 || meg->batch)
        return FAIL_AS(ERROR_INVALID, &meg->problem, "end the handle's tasks and writes first");
    if (user && !replica_list(meg->replica, &rooms, &meg->problem))
        return false;
    attention_free(meg->attention);
    reader_free(meg->reader);
    meg->attention = NULL;
    meg->reader = NULL;
    client_stop(meg);
    if (user)
        remove_indexes(meg, &rooms);
    VEC_FREE(rooms);
    const bool ok = !user || home_set_identity(&meg->home, user, &meg->problem);
    return client_start(meg, ok ? &meg->problem : &later) && ok;
}
