#include "data/files/durability.h"

#include <errno.h>
#include <sys/param.h>

enum { WRITES_FOR_A_FURTHER_SYNC = 8 };

static struct log_sync *sync_at(struct durability *durability, uint32_t place)
{
    return &durability->syncs[(durability->first + place) % MOST_SYNCS_AT_ONCE];
}

void durability_note_change(struct durability *durability, uint64_t size)
{
    durability->changed++;
    durability->size = size;
    durability->synced_size = MIN(durability->synced_size, size);
    for (uint32_t i = 0; i < durability->count; i++)
        sync_at(durability, i)->size = MIN(sync_at(durability, i)->size, size);
}

void durability_note_all_synced(struct durability *durability)
{
    durability->synced = durability->changed;
}

static struct log_sync sync_of_all(const struct durability *durability, int file)
{
    return (struct log_sync){{.disk = durability->disk, .file = file, .is_new = durability->is_new},
                             durability->changed,
                             durability->size};
}

static void conclude(struct durability *durability, const struct log_sync *sync)
{
    durability->failure = sync->flush.failure;
    if (durability->failure) {
        durability->lost = durability->changed;
        durability->wanted = 0;
        durability->group->failures++;
        return;
    }
    durability->synced = sync->covered;
    durability->synced_size = sync->size;
    durability->is_new = false;
    durability->group->has_synced_names |= sync->flush.is_new;
}

static const struct log_sync *await_first(struct durability *durability)
{
    struct log_sync *sync = sync_at(durability, 0);
    flusher_await(durability->group->flusher, &sync->flush);
    if (sync->flush.file != durability->file)
        durability->disk->close(durability->disk, sync->flush.file);
    durability->first++;
    if (--durability->count == 0)
        VEC_DROP(durability->group->syncing, durability);
    return sync;
}

/* The success of a sync that follows a failed one says nothing of the earlier bytes. */
static void finish_first(struct durability *durability)
{
    conclude(durability, await_first(durability));
    while (durability->failure && durability->count > 0)
        await_first(durability);
}

static void sync_here(struct durability *durability)
{
    struct log_sync sync = sync_of_all(durability, durability->file);
    flush_now(&sync.flush);
    conclude(durability, &sync);
}

/* The system reports a failure once to each opening of a file, so a further sync needs its own. -1
 * if none is due. */
static int open_for_further_sync(struct durability *durability)
{
    struct disk *disk = durability->disk;
    if (durability->count == MOST_SYNCS_AT_ONCE ||
        durability->wanted <
            sync_at(durability, durability->count - 1)->covered + WRITES_FOR_A_FURTHER_SYNC)
        return -1;
    const int file = disk->open(disk, durability->name, false);
    if (file < 0 || disk->identity(disk, file) == disk->identity(disk, durability->file))
        return file;
    disk->close(disk, file);
    return -1;
}

static void start_if_wanted(struct durability *durability)
{
    struct sync_group *group = durability->group;
    if (durability->wanted <= durability->synced)
        return;
    if (!group->flusher) {
        sync_here(durability);
        return;
    }
    const int file = durability->count > 0 ? open_for_further_sync(durability) : durability->file;
    if (file < 0)
        return;
    if (durability->count == 0)
        VEC_PUSH(group->syncing, durability);
    durability->is_new |= !group->has_synced_names;
    struct log_sync *sync = sync_at(durability, durability->count++);
    *sync = sync_of_all(durability, file);
    flusher_start(group->flusher, &sync->flush);
}

void durability_request(struct durability *durability)
{
    durability->wanted = durability->changed;
    start_if_wanted(durability);
}

void durability_settle(struct durability *durability)
{
    while (durability->count > 0)
        finish_first(durability);
    if (durability->wanted > durability->synced)
        sync_here(durability);
}

bool durability_sync(struct durability *durability)
{
    const uint64_t lost = durability->lost;
    durability->wanted = durability->changed;
    durability_settle(durability);
    errno = durability->failure;
    return durability->lost == lost && durability->synced == durability->changed;
}

void sync_group_collect(struct sync_group *group)
{
    for (uint32_t i = group->syncing.count; i-- > 0;) {
        struct durability *durability = group->syncing.at[i];
        while (durability->count > 0 &&
               flusher_is_over(group->flusher, &sync_at(durability, 0)->flush))
            finish_first(durability);
        start_if_wanted(durability);
    }
}

void sync_group_set_flusher(struct sync_group *group, struct flusher *flusher)
{
    while (group->syncing.count > 0)
        durability_settle(group->syncing.at[0]);
    VEC_FREE(group->syncing);
    flusher_free(group->flusher);
    group->flusher = flusher;
}
