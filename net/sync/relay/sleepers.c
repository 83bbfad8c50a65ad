#include "net/sync/relay/sleepers.h"

#include "data/replica/room_files.h"
#include "src/room/expiry.h"

void sleepers_find(struct replica *replica, sleeper_list *sleepers)
{
    struct disk *disk = replica_options(replica)->disk;
    string_list names = {0};
    struct room_id room;
    disk->list(disk, &names);
    VEC_EACH (name, names)
        if (room_of_file(*name, TIMED_ENDING, &room))
            VEC_PUSH(*sleepers, {room, 0});
    string_list_free(&names);
}

void sleepers_mark(const struct store *store)
{
    struct disk *disk = store_options(store)->disk;
    const struct file_name mark = room_file(store_id(store), TIMED_ENDING);
    int file = disk->open(disk, mark.name, false);
    if (file < 0 && (file = disk->open(disk, mark.name, true)) >= 0)
        disk->sync_names(disk);
    if (file >= 0)
        disk->close(disk, file);
}

void sleepers_add(sleeper_list *sleepers, const struct store *store)
{
    struct disk *disk = store_options(store)->disk;
    const int64_t due_at = expiry_next(store_room(store));
    for (uint32_t i = sleepers->count; i-- > 0;)
        if (ID_EQUAL(&sleepers->at[i].room, store_id(store)))
            VEC_REMOVE(*sleepers, i);
    if (due_at == NEVER)
        disk->remove(disk, room_file(store_id(store), TIMED_ENDING).name);
    else
        VEC_PUSH(*sleepers, {*store_id(store), due_at});
}

bool sleepers_take(sleeper_list *sleepers, int64_t now, struct room_id *room)
{
    VEC_EACH (sleeper, *sleepers) {
        if (sleeper->due_at > now)
            continue;
        *room = sleeper->room;
        *sleeper = sleepers->at[--sleepers->count];
        return true;
    }
    return false;
}

int64_t sleepers_next(const sleeper_list *sleepers)
{
    int64_t next = NEVER;
    VEC_EACH (sleeper, *sleepers)
        next = MIN(next, sleeper->due_at);
    return next;
}
