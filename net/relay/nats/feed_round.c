/* What a feed's reading and writing share: its round, their errands, and their pauses after a
 * failure. */
#include "net/relay/nats/feed_inner.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { FIRST_RETRY_MS = 250, LONGEST_RETRY_MS = 8000 };

int64_t feed_now(void)
{
    return system_clock.steady(&system_clock);
}

void feed_schedule(struct feed *feed)
{
    if (!feed->is_scheduled)
        VEC_PUSH(feed->context->scheduled, *store_id(feed->store));
    feed->is_scheduled = true;
}

void feed_want_read(struct feed *feed, enum room_part part)
{
    feed->parts[part].is_due = true;
    feed_schedule(feed);
}

void feed_start_over(struct feed *feed)
{
    feed->round = ++feed->context->rounds;
    feed->epoch = shards_epoch(feed->context->shards, feed->shard);
    feed->generation = store_generation(feed->store);
    memset(feed->parts, 0, sizeof feed->parts);
    inventory_free(&feed->inventory);
    stored_list_free(&feed->arrivals);
    feed->migrated = 0;
    feed->echo_due_at = NEVER;
    feed->reading.is_running = feed->writing.is_running = feed->is_looking_for_echo =
        feed->has_caught_up = false;
    feed->parts[PART_STUBS].is_due = room_redaction_count(store_room(feed->store)) > 0;
    feed_want_read(feed, PART_EVENTS);
    feed_want_read(feed, PART_FIRST_LAYOUT);
}

void feed_note_outcome(struct feed *feed, struct effort *effort, const struct outcome *outcome)
{
    effort->is_running = false;
    if (outcome->ok) {
        effort->failing_since = effort->retry_at = effort->pause = 0;
        feed->context->has_timers |= effort->is_outage;
        return;
    }
    effort->failing_since = effort->failing_since ? effort->failing_since : feed_now();
    effort->cause = outcome->error;
    effort->pause = MIN(MAX(2 * effort->pause, FIRST_RETRY_MS), LONGEST_RETRY_MS);
    effort->retry_at = feed_now() + effort->pause;
    feed->context->has_timers = true;
}

struct errand *errand_of(struct job *job)
{
    return CONTAINER_OF(job, struct errand, job);
}

struct errand *errand_new(const struct feed *feed, void (*work)(struct job *),
                          void (*finish)(struct job *))
{
    struct errand *errand = NEW(struct errand);
    *errand = (struct errand){.job = {.work = work, .finish = finish},
                              .context = feed->context,
                              .room = *store_id(feed->store),
                              .round = feed->round};
    return errand;
}

void errand_free(struct errand *errand)
{
    stored_list_free(&errand->read.messages);
    room_write_free(&errand->write);
    VEC_FREE(errand->plan.filled);
    free(errand);
}

struct feed *errand_feed(const struct errand *errand)
{
    struct feed *feed = map_get(&errand->context->feeds, &errand->room);
    return feed && feed->round == errand->round && feed->generation == store_generation(feed->store)
               ? feed
               : NULL;
}
