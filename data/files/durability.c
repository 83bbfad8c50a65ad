#include "data/files/durability.h"

#include <errno.h>
#include <sys/param.h>

void durability_note_change(struct durability *durability, uint64_t size)
{
    durability->changed++;
    durability->size = size;
    durability->synced_size = MIN(durability->synced_size, size);
    durability->covered_size = MIN(durability->covered_size, size);
}

void durability_note_all_synced(struct durability *durability)
{
    durability->synced = durability->covered = durability->changed;
}

static void prepare(struct durability *durability)
{
    durability->covered = durability->changed;
    durability->covered_size = durability->size;
    durability->flush.is_new = durability->is_new;
}

static void conclude(struct durability *durability)
{
    durability->failure = durability->flush.failure;
    if (durability->failure) {
        durability->lost = durability->changed;
        durability->wanted = 0;
        durability->group->failures++;
        return;
    }
    durability->synced = durability->covered;
    durability->synced_size = durability->covered_size;
    durability->is_new = false;
    durability->group->has_synced_names |= durability->flush.is_new;
}

static void finish(struct durability *durability)
{
    struct sync_group *group = durability->group;
    flusher_await(group->flusher, &durability->flush);
    durability->is_syncing = false;
    VEC_DROP(group->syncing, durability);
    conclude(durability);
}

static void sync_here(struct durability *durability)
{
    prepare(durability);
    flush_now(&durability->flush);
    conclude(durability);
}

static void start_if_wanted(struct durability *durability)
{
    struct sync_group *group = durability->group;
    if (durability->is_syncing || durability->wanted <= durability->synced)
        return;
    if (!group->flusher) {
        sync_here(durability);
        return;
    }
    durability->is_new |= !group->has_synced_names;
    prepare(durability);
    durability->is_syncing = true;
    VEC_PUSH(group->syncing, durability);
    flusher_start(group->flusher, &durability->flush);
}

void durability_request(struct durability *durability)
{
    durability->wanted = durability->changed;
    start_if_wanted(durability);
}

void durability_settle(struct durability *durability)
{
    if (durability->is_syncing)
        finish(durability);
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
        if (!flusher_is_over(group->flusher, &durability->flush))
            continue;
        finish(durability);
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
