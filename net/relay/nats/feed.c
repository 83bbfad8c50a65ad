#include "net/relay/nats/feed_inner.h"

#include <stdlib.h>

#include "src/base/logger.h"

enum { MAX_ARRIVALS = 8192 };

void feed_look_for_gap(struct feed *feed)
{
    if (feed->is_gap_told && !feed_is_settled(feed))
        return;
    feed->is_gap_told = true;
    feed_start_over(feed);
}

static bool is_outdated(const struct feed *feed)
{
    return feed->generation != store_generation(feed->store) ||
           feed->epoch != shards_epoch(feed->context->shards, feed->shard);
}

void feed_tend(struct feed *feed)
{
    struct feed_context *context = feed->context;
    const uint32_t held = feed->inventory.held;
    const bool is_first = feed->epoch == 0;
    if (is_outdated(feed) || inventory_lacks_a_place(&feed->inventory, feed->store)) {
        feed_start_over(feed);
        if (is_first)
            feed_recall_position(feed);
    }
    feed->is_scheduled = false;
    if (feed->epoch == 0)
        return;
    const bool has_read_all = feed_go_on_reading(feed);
    if (feed->is_dropped || (feed->has_expired && has_read_all)) {
        syncer_evict(context->syncer, store_id(feed->store));
        return;
    }
    if (is_outdated(feed) || inventory_lacks_a_place(&feed->inventory, feed->store)) {
        feed_schedule(feed);
        return;
    }
    feed->has_caught_up |= has_read_all;
    if (!feed->has_caught_up)
        return;
    inventory_advance(&feed->inventory, feed->store);
    feed_watch_for_echo(feed, has_read_all);
    if (!feed->writing.is_running && feed_now() >= feed->writing.retry_at &&
        shards_may_write(context->shards, feed->shard))
        feed_start_write(feed, has_read_all);
    if (feed->inventory.held != held)
        syncer_wake_room(context->syncer, feed->store);
    if (!feed->is_ready)
        syncer_resume(context->syncer);
    feed->is_ready = true;
}

static bool tick_effort(struct feed *feed, struct effort *effort)
{
    const bool was_outage = effort->is_outage;
    effort->is_outage = effort->failing_since && feed_now() - effort->failing_since >= OUTAGE_MS;
    if (effort->failing_since) {
        feed->context->has_timers = true;
        feed_schedule(feed);
    }
    if (effort->is_outage && !was_outage &&
        !shards_write_outage(feed->context->shards, feed->shard))
        logger_once("cannot keep the room %.12s in JetStream: %s",
                    room_id_text(store_id(feed->store)).text, effort->cause.message);
    return effort->is_outage != was_outage;
}

bool feed_tick(struct feed *feed)
{
    const bool has_reading_changed = tick_effort(feed, &feed->reading),
               has_writing_changed = tick_effort(feed, &feed->writing);
    feed->context->has_timers |= feed->echo_due_at != NEVER;
    if (feed_now() >= feed->echo_due_at && !feed->is_looking_for_echo) {
        feed->is_looking_for_echo = true;
        feed_want_read(feed, PART_EVENTS);
    }
    return has_reading_changed || has_writing_changed;
}

void feed_hear(struct feed *feed, struct stored *message)
{
    if (feed->arrivals.count == MAX_ARRIVALS) {
        stored_list_free(&feed->arrivals);
        feed->parts[PART_EVENTS].is_due = true;
    }
    VEC_PUSH(feed->arrivals, *message);
    message->body = (struct buffer){0};
    feed_schedule(feed);
}

void feed_heed_audit(struct feed *feed, const struct audit *audit)
{
    const enum room_part part = audit->stream == FIRST_LAYOUT ? PART_FIRST_LAYOUT : PART_EVENTS;
    if (audit->stream != feed_stream_of(feed, part))
        return;
    const uint32_t news = TABLE_FIND(audit->news_by_room, audit->news, store_id(feed->store));
    if (audit->has_lost_messages ||
        (news != NONE && audit->news.at[news].last > feed->parts[part].position.sequence) ||
        (part == PART_FIRST_LAYOUT && audit->is_new))
        feed_want_read(feed, part);
}

void feed_note_use(struct feed *feed)
{
    feed->owes_use_mark = true;
    feed_schedule(feed);
}

struct store *feed_store(const struct feed *feed)
{
    return feed->store;
}

const char *feed_outage(const struct feed *feed)
{
    if (feed->writing.is_outage)
        return feed->writing.cause.message;
    return feed->reading.is_outage ? feed->reading.cause.message : NULL;
}

enum room_state feed_state(const struct feed *feed)
{
    if (feed->is_dropped)
        return ROOM_DROPPED;
    if (feed->is_ready)
        return ROOM_READY;
    return feed->reading.is_outage || shards_read_outage(feed->context->shards, feed->shard) ||
                   shards_read_outage(feed->context->shards, FIRST_LAYOUT)
               ? ROOM_UNREACHABLE
               : ROOM_PENDING;
}

uint32_t feed_stored(const struct feed *feed)
{
    return is_outdated(feed) ? 0 : feed->inventory.held;
}

bool feed_is_settled(const struct feed *feed)
{
    return feed->has_caught_up && !is_outdated(feed) && !feed->reading.is_running &&
           !feed->writing.is_running && !feed_is_unread(feed, PART_EVENTS) &&
           inventory_is_complete(&feed->inventory, feed->store);
}

bool feed_may_close(const struct feed *feed)
{
    return feed_is_settled(feed) && shards_has_audited(feed->context->shards, feed->shard,
                                                       feed->parts[PART_EVENTS].position.sequence);
}

struct feed *feed_open(struct feed_context *context, struct store *store)
{
    struct feed *feed = NEW(struct feed);
    *feed = (struct feed){.context = context,
                          .store = store,
                          .shard = layout_shard(store_id(store)),
                          .source = event_source_new_bulk(context->replica)};
    map_set(&context->feeds, store_id(store), feed);
    feed_start_over(feed);
    feed_recall_position(feed);
    return feed;
}

void feed_close(struct feed *feed, bool remembers)
{
    map_set(&feed->context->feeds, store_id(feed->store), NULL);
    if (remembers && feed_is_settled(feed) && feed->inventory.held > 0 &&
        feed->source.share.events + feed->source.refused == 0)
        feed_save_position(feed);
    ingest_forget(feed->store, &feed->source);
    inventory_free(&feed->inventory);
    stored_list_free(&feed->arrivals);
    free(feed);
}
