#include "net/relay/nats/feed_reader.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "data/replica/ingest.h"
#include "src/base/logger.h"
#include "src/base/text.h"

enum { MAX_ARRIVALS = 8192 };

struct feed_reader {
    struct feed_context *context;
    struct store *store;
    struct inventory *inventory;
    struct findings *findings;
    struct event_source source;
    /* NULL unless a read is under way. */
    struct room_job *job;
    struct reader pages[PART_COUNT];
    bool is_due[PART_COUNT];
    stored_list arrivals;
    uint64_t expected;
};

struct feed_reader *feed_reader_new(struct feed_context *context, struct store *store,
                                    struct inventory *inventory, struct findings *findings)
{
    struct feed_reader *reader = NEW(struct feed_reader);
    *reader = (struct feed_reader){.context = context,
                                   .store = store,
                                   .inventory = inventory,
                                   .findings = findings,
                                   .source = event_source_new_bulk(context->replica)};
    return reader;
}

void feed_reader_free(struct feed_reader *reader)
{
    room_job_free(reader->job);
    ingest_forget(reader->store, &reader->source);
    stored_list_free(&reader->arrivals);
    free(reader);
}

void feed_reader_rewind(struct feed_reader *reader)
{
    room_job_free(reader->job);
    reader->job = NULL;
    stored_list_free(&reader->arrivals);
    memset(reader->pages, 0, sizeof reader->pages);
    memset(reader->findings->at, 0, sizeof reader->findings->at);
    reader->findings->migrated = 0;
    reader->is_due[PART_STUBS] = room_redaction_count(store_room(reader->store)) > 0;
    reader->is_due[PART_EVENTS] = reader->is_due[PART_FIRST_LAYOUT] = true;
}

void feed_reader_set_due(struct feed_reader *reader, enum room_part part, bool is_due)
{
    reader->is_due[part] = is_due;
}

void feed_reader_hear(struct feed_reader *reader, struct stored *message)
{
    if (reader->arrivals.count == MAX_ARRIVALS) {
        stored_list_free(&reader->arrivals);
        reader->is_due[PART_EVENTS] = true;
    }
    VEC_PUSH(reader->arrivals, *message);
    message->body = (struct buffer){0};
}

void feed_reader_expect(struct feed_reader *reader, uint64_t sequence)
{
    reader->expected = MAX(reader->expected, sequence);
}

static void heed_word(const struct feed_reader *reader, const char *word)
{
    struct findings *findings = reader->findings;
    struct position *first = &findings->at[PART_FIRST_LAYOUT];
    findings->is_dropped |= strcmp(word, WORD_DROPPED) == 0;
    findings->has_expired |=
        strcmp(word, WORD_EXPIRED) == 0 && graph_size(store_graph(reader->store)) > 0;
    if (!text_starts_with(word, WORD_MIGRATED))
        return;
    findings->migrated = MAX(findings->migrated, strtoull(word + strlen(WORD_MIGRATED), NULL, 10));
    first->sequence = MAX(first->sequence, findings->migrated);
}

/* False if the disk fails. */
static bool take_in(struct feed_reader *reader, const stored_list *messages, enum room_part part)
{
    struct findings *findings = reader->findings;
    span_list lines = {0};
    event_id_list ids = {0};
    struct error error;
    VEC_EACH (message, *messages) {
        const bool is_event = buffer_text(&message->body)[0] == '{';
        findings->has_expired &= !is_event || part != PART_EVENTS;
        findings->used_at = MAX(findings->used_at, message->time);
        if (is_event)
            VEC_PUSH(lines, buffer_span(&message->body));
        else
            heed_word(reader, buffer_text(&message->body));
    }
    if (lines.count == 0)
        return true;
    const uint32_t waiting = reader->source.share.events;
    VEC_RESIZE(ids, lines.count);
    struct batch batch = ingest_start_batch(reader->context->replica, &lines);
    batch.ids = ids.at;
    const bool ok =
        ingest_submit_batch(reader->store, &reader->source, &batch, NEVER, &error) == BATCH_DONE;
    const struct event_id *id = ids.at;
    VEC_EACH (message, *messages)
        if (part != PART_FIRST_LAYOUT && buffer_text(&message->body)[0] == '{')
            inventory_note(reader->inventory, reader->store, id++, message);
    /* The missing parent may have been erased. */
    reader->is_due[PART_STUBS] |= reader->source.share.events > waiting && part == PART_EVENTS;
    if (!ok) {
        logger_failure("store events from JetStream", &error);
        retry_note(&findings->retry,
                   &(struct outcome){.error = {.message = "it cannot write to its disk"}});
    }
    VEC_FREE(ids);
    VEC_FREE(lines);
    return ok;
}

static uint32_t stream_of(const struct feed_reader *reader, enum room_part part)
{
    return part == PART_FIRST_LAYOUT ? FIRST_LAYOUT : layout_shard(store_id(reader->store));
}

static void start_read(struct feed_reader *reader, enum room_part part)
{
    if (!shards_may_read(reader->context->shards, stream_of(reader, part)) ||
        !retry_is_due(&reader->findings->retry))
        return;
    /* What makes it due from now on needs a read that starts later. */
    if (reader_is_done(&reader->pages[part]))
        reader->is_due[part] = false;
    reader->job =
        room_job_read(reader->context, &(struct room_read){.room = *store_id(reader->store),
                                                           .part = part,
                                                           .position = reader->findings->at[part],
                                                           .reader = reader->pages[part]});
}

static bool is_unread(const struct feed_reader *reader, enum room_part part)
{
    return reader->is_due[part] || !reader_is_done(&reader->pages[part]);
}

/* This and the next are false if the reading is broken. */
static bool take_read(struct feed_reader *reader, const struct room_read *read,
                      const struct outcome *outcome)
{
    const enum room_part part = read->part;
    retry_note(&reader->findings->retry, outcome);
    if (!outcome->ok)
        shards_note_failure(reader->context->shards, stream_of(reader, part), outcome, false);
    if (read->is_lost) {
        shards_audit_soon(reader->context->shards, stream_of(reader, part));
        return false;
    }
    reader->findings->at[part] = read->position;
    if (part == PART_EVENTS)
        shards_rely_on(reader->context->shards, stream_of(reader, part), read->position);
    reader->pages[part] = outcome->ok ? read->reader : (struct reader){0};
    reader->is_due[part] |= !outcome->ok || (part == PART_FIRST_LAYOUT && !read->is_done);
    /* The next page travels while this one is checked. */
    if (outcome->ok && !read->is_done && !reader->is_due[PART_STUBS])
        start_read(reader, part);
    return take_in(reader, &read->messages, part);
}

static bool take_arrivals(struct feed_reader *reader)
{
    stored_list next = {0};
    struct position *position = &reader->findings->at[PART_EVENTS];
    VEC_EACH (message, reader->arrivals) {
        if (message->at.sequence <= position->sequence)
            continue;
        reader->is_due[PART_EVENTS] |= message->previous != position->sequence;
        if (message->previous != position->sequence)
            break;
        *position = message->at;
        VEC_PUSH(next, *message);
    }
    const bool ok = take_in(reader, &next, PART_EVENTS);
    VEC_FREE(next);
    stored_list_free(&reader->arrivals);
    return ok;
}

enum read_progress feed_reader_work(struct feed_reader *reader)
{
    static const enum room_part order[] = {PART_STUBS, PART_EVENTS, PART_FIRST_LAYOUT};
    const struct shards *shards = reader->context->shards;
    struct room_job *job = reader->job;
    if (job && job->is_over) {
        reader->job = NULL;
        const bool ok = take_read(reader, &job->read, &job->outcome);
        room_job_free(job);
        if (!ok)
            return READ_BROKEN;
    }
    if (reader->job)
        return READ_GOES_ON;
    if (!is_unread(reader, PART_EVENTS) && !take_arrivals(reader))
        return READ_BROKEN;
    if (!is_unread(reader, PART_EVENTS)) {
        reader->is_due[PART_EVENTS] = reader->expected > reader->findings->at[PART_EVENTS].sequence;
        reader->expected = 0;
    }
    if (shards_may_read(shards, FIRST_LAYOUT) && shards_epoch(shards, FIRST_LAYOUT) == 0)
        reader->is_due[PART_FIRST_LAYOUT] = false;
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        if (!is_unread(reader, order[i]))
            continue;
        start_read(reader, order[i]);
        return READ_GOES_ON;
    }
    return READ_ALL;
}

bool feed_reader_is_idle(const struct feed_reader *reader)
{
    return !reader->job && !is_unread(reader, PART_EVENTS);
}

const struct event_source *feed_reader_source(const struct feed_reader *reader)
{
    return &reader->source;
}
