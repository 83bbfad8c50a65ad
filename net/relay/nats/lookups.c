#include "net/relay/nats/lookups.h"

#include <stdlib.h>
#include <string.h>

/* Strangers can ask about any number of rooms. */
enum { MAX_RUNNING = 8, MAX_ANSWERS = 4096, ANSWER_KEPT_MS = 1000 };

struct lookup {
    struct job job;
    struct lookups *lookups;
    struct room_id room;
    bool has_first_layout, is_over, is_overtaken;
    enum room_state found;
    struct outcome outcome;
    int64_t ended_at;
};

struct lookups {
    struct feed_context *context;
    struct map all;
    uint32_t running;
    bool has_news;
};

static void run(struct job *job)
{
    struct lookup *lookup = CONTAINER_OF(job, struct lookup, job);
    struct call call = call_begin(lookup->lookups->context->broker);
    const uint32_t shard = layout_shard(&lookup->room);
    struct stored last;
    bool is_there =
        stream_get_last(&call, shard, layout_room(shard, &lookup->room, "").text, &last);
    if (!is_there && lookup->has_first_layout)
        is_there = stream_get_last(&call, FIRST_LAYOUT,
                                   layout_room(FIRST_LAYOUT, &lookup->room, "").text, &last);
    lookup->found =
        is_there && strcmp(buffer_text(&last.body), WORD_EXPIRED) != 0 ? ROOM_READY : ROOM_ABSENT;
    if (strcmp(buffer_text(&last.body), WORD_DROPPED) == 0)
        lookup->found = ROOM_DROPPED;
    buffer_free(&last.body);
    lookup->outcome = call_end(&call);
}

static void drop(struct lookups *lookups, struct lookup *lookup)
{
    map_set(&lookups->all, &lookup->room, NULL);
    free(lookup);
}

static void finish(struct job *job)
{
    struct lookup *lookup = CONTAINER_OF(job, struct lookup, job);
    struct lookups *lookups = lookup->lookups;
    lookups->running--;
    lookup->is_over = true;
    lookup->ended_at = system_clock.steady(&system_clock);
    lookups->has_news = true;
    if (!lookup->outcome.ok)
        shards_note_failure(lookups->context->shards, layout_shard(&lookup->room), &lookup->outcome,
                            false);
    if (!lookup->outcome.ok || (lookup->is_overtaken && lookup->found != ROOM_READY))
        drop(lookups, lookup);
}

enum room_state lookups_find(struct lookups *lookups, const struct room_id *room)
{
    const struct shards *shards = lookups->context->shards;
    const uint32_t shard = layout_shard(room);
    struct lookup *lookup = map_get(&lookups->all, room);
    if (lookup)
        return lookup->is_over ? lookup->found : ROOM_PENDING;
    if (shards_read_outage(shards, shard) || shards_read_outage(shards, FIRST_LAYOUT))
        return ROOM_UNREACHABLE;
    if (!shards_may_read(shards, shard) || !shards_may_read(shards, FIRST_LAYOUT) ||
        lookups->running == MAX_RUNNING || lookups->all.count >= MAX_ANSWERS)
        return ROOM_PENDING;
    lookup = NEW(struct lookup);
    *lookup = (struct lookup){.job = {.work = run, .finish = finish},
                              .lookups = lookups,
                              .room = *room,
                              .has_first_layout = shards_epoch(shards, FIRST_LAYOUT) != 0};
    map_set(&lookups->all, room, lookup);
    lookups->running++;
    workers_submit(lookups->context->workers, &lookup->job);
    return ROOM_PENDING;
}

void lookups_forget(struct lookups *lookups, const struct room_id *room)
{
    struct lookup *lookup = map_get(&lookups->all, room);
    if (lookup && lookup->is_over)
        drop(lookups, lookup);
    else if (lookup)
        lookup->is_overtaken = true;
}

void lookups_note_dropped(struct lookups *lookups, const struct room_id *room)
{
    if (map_get(&lookups->all, room))
        return;
    struct lookup *lookup = NEW(struct lookup);
    *lookup = (struct lookup){.room = *room,
                              .is_over = true,
                              .found = ROOM_DROPPED,
                              .ended_at = system_clock.steady(&system_clock)};
    map_set(&lookups->all, room, lookup);
}

void lookups_tick(struct lookups *lookups)
{
    VEC(struct lookup *) old = {0};
    lookups->has_news |= lookups->all.count >= MAX_ANSWERS;
    VEC_EACH (slot, lookups->all.slots) {
        struct lookup *lookup = slot->value;
        if (lookup && lookup->is_over &&
            system_clock.steady(&system_clock) - lookup->ended_at >= ANSWER_KEPT_MS)
            VEC_PUSH(old, lookup);
    }
    VEC_EACH (lookup, old)
        drop(lookups, *lookup);
    VEC_FREE(old);
    if (lookups->all.count == 0)
        map_free(&lookups->all);
}

bool lookups_take_news(struct lookups *lookups)
{
    const bool has_news = lookups->has_news;
    lookups->has_news = false;
    return has_news;
}

struct lookups *lookups_new(struct feed_context *context)
{
    struct lookups *lookups = NEW(struct lookups);
    lookups->context = context;
    return lookups;
}

void lookups_free(struct lookups *lookups)
{
    VEC_EACH (slot, lookups->all.slots)
        free(slot->value);
    map_free(&lookups->all);
    free(lookups);
}
