/* From JetStream into the room. */
#include "net/relay/nats/feed_inner.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "src/base/logger.h"
#include "src/base/text.h"

static void heed_word(struct feed *feed, const char *word)
{
    struct position *first = &feed->parts[PART_FIRST_LAYOUT].position;
    feed->is_dropped |= strcmp(word, WORD_DROPPED) == 0;
    feed->has_expired |=
        strcmp(word, WORD_EXPIRED) == 0 && graph_size(store_graph(feed->store)) > 0;
    if (!text_starts_with(word, WORD_MIGRATED))
        return;
    feed->migrated = MAX(feed->migrated, strtoull(word + strlen(WORD_MIGRATED), NULL, 10));
    first->sequence = MAX(first->sequence, feed->migrated);
}

static void take_in(struct feed *feed, const stored_list *messages, enum room_part part)
{
    span_list lines = {0};
    event_id_list ids = {0};
    struct outcome outcome = {.ok = true};
    VEC_EACH (message, *messages) {
        const bool is_event = buffer_text(&message->body)[0] == '{';
        feed->has_expired &= !is_event || part != PART_EVENTS;
        feed->used_at = MAX(feed->used_at, message->time);
        if (is_event)
            VEC_PUSH(lines, buffer_span(&message->body));
        else
            heed_word(feed, buffer_text(&message->body));
    }
    if (lines.count == 0)
        return;
    const uint32_t waiting = feed->source.share.events;
    VEC_RESIZE(ids, lines.count);
    struct batch batch = ingest_start_batch(feed->context->replica, &lines);
    batch.ids = ids.at;
    outcome.ok = ingest_submit_batch(feed->store, &feed->source, &batch, NEVER, &outcome.error) ==
                 BATCH_DONE;
    const struct event_id *id = ids.at;
    VEC_EACH (message, *messages)
        if (part != PART_FIRST_LAYOUT && buffer_text(&message->body)[0] == '{')
            inventory_note(&feed->inventory, feed->store, id++, message);
    /* The missing parent may have been erased. */
    feed->parts[PART_STUBS].is_due |= feed->source.share.events > waiting && part == PART_EVENTS;
    if (!outcome.ok) {
        logger_failure("store events from JetStream", &outcome.error);
        feed_start_over(feed);
        feed_note_outcome(feed, &feed->reading,
                          &(struct outcome){.error = {.message = "it cannot write to its disk"}});
    }
    VEC_FREE(ids);
    VEC_FREE(lines);
}

static void run_read(struct job *job)
{
    struct errand *errand = errand_of(job);
    struct call call = call_begin(errand->context->broker);
    room_stream_read(&call, &errand->read);
    errand->outcome = call_end(&call);
}

static void finish_read(struct job *job);

uint32_t feed_stream_of(const struct feed *feed, enum room_part part)
{
    return part == PART_FIRST_LAYOUT ? FIRST_LAYOUT : feed->shard;
}

static void start_read(struct feed *feed, enum room_part part)
{
    if (!shards_may_read(feed->context->shards, feed_stream_of(feed, part)) ||
        feed_now() < feed->reading.retry_at)
        return;
    struct errand *errand = errand_new(feed, run_read, finish_read);
    errand->read = (struct room_read){.room = errand->room,
                                      .part = part,
                                      .position = feed->parts[part].position,
                                      .reader = feed->parts[part].reader};
    /* What makes it due from now on needs a read that starts later. */
    if (reader_is_done(&feed->parts[part].reader))
        feed->parts[part].is_due = false;
    feed->reading.is_running = true;
    workers_submit(feed->context->workers, &errand->job);
}

bool feed_is_unread(const struct feed *feed, enum room_part part)
{
    return feed->parts[part].is_due || !reader_is_done(&feed->parts[part].reader);
}

static void apply_read(struct feed *feed, const struct errand *errand)
{
    const struct room_read *read = &errand->read;
    const enum room_part part = read->part;
    feed_note_outcome(feed, &feed->reading, &errand->outcome);
    if (!errand->outcome.ok)
        shards_note_failure(feed->context->shards, feed_stream_of(feed, part), &errand->outcome,
                            false);
    if (read->is_lost) {
        shards_audit_soon(feed->context->shards, feed->shard);
        feed_start_over(feed);
        return;
    }
    feed->parts[part].position = read->position;
    feed->parts[part].reader = errand->outcome.ok ? read->reader : (struct reader){0};
    feed->parts[part].is_due |=
        !errand->outcome.ok || (part == PART_FIRST_LAYOUT && !read->is_done);
    /* The next page travels while this one is checked. */
    if (errand->outcome.ok && !read->is_done && !feed->parts[PART_STUBS].is_due)
        start_read(feed, part);
    take_in(feed, &read->messages, part);
}

static void finish_read(struct job *job)
{
    struct feed *feed = errand_feed(errand_of(job));
    if (feed) {
        apply_read(feed, errand_of(job));
        feed_schedule(feed);
    }
    errand_free(errand_of(job));
}

static void take_arrivals(struct feed *feed)
{
    stored_list arrivals = feed->arrivals, next = {0};
    struct position *position = &feed->parts[PART_EVENTS].position;
    feed->arrivals = (stored_list){0};
    VEC_EACH (message, arrivals) {
        if (message->at.sequence <= position->sequence)
            continue;
        feed->parts[PART_EVENTS].is_due |= message->previous != position->sequence;
        if (message->previous != position->sequence)
            break;
        *position = message->at;
        VEC_PUSH(next, *message);
    }
    take_in(feed, &next, PART_EVENTS);
    VEC_FREE(next);
    stored_list_free(&arrivals);
}

bool feed_go_on_reading(struct feed *feed)
{
    static const enum room_part order[] = {PART_STUBS, PART_EVENTS, PART_FIRST_LAYOUT};
    const struct shards *shards = feed->context->shards;
    if (feed->reading.is_running)
        return false;
    if (!feed_is_unread(feed, PART_EVENTS))
        take_arrivals(feed);
    if (shards_may_read(shards, FIRST_LAYOUT) && shards_epoch(shards, FIRST_LAYOUT) == 0)
        feed->parts[PART_FIRST_LAYOUT].is_due = false;
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        if (!feed_is_unread(feed, order[i]))
            continue;
        start_read(feed, order[i]);
        return false;
    }
    return true;
}
