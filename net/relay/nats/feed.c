#include "net/relay/nats/feed.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "data/replica/ingest.h"
#include "src/base/logger.h"
#include "src/base/text.h"

#define POSITION_NOTE "cluster2"

enum {
    MAX_ARRIVALS = 8192,
    FIRST_RETRY_MS = 250,
    LONGEST_RETRY_MS = 8000,
    /* What was published comes back live within this time, or is read. */
    ECHO_MS = 500,
    USE_MARK_MS = 86400000
};

/* One direction. `failing_since` is 0 while it works. */
struct effort {
    bool is_running, is_outage;
    int64_t failing_since, retry_at, pause;
    struct error cause;
};

/* At most one read and one write are under way. A write starts only once the round has caught up,
 * so that it is known what JetStream holds. A job of an earlier round does not count. */
struct feed {
    struct feed_context *context;
    struct store *store;
    uint32_t shard;
    struct event_source source;
    uint64_t round, epoch;
    uint32_t generation;
    struct {
        struct position position;
        struct reader reader;
        bool is_due;
    } parts[PART_COUNT];
    /* How far the first layout is known to have been copied. */
    uint64_t migrated;
    stored_list arrivals;
    struct holdings holdings;
    struct effort reading, writing;
    /* At that time the nodes below `awaited` should have come back. Then a read looks for them. */
    int64_t echo_due_at;
    uint32_t awaited;
    bool is_looking_for_echo;
    uint64_t salt;
    int64_t used_at;
    bool owes_use_mark;
    /* The relays have been told that JetStream lacks some event's parent. */
    bool is_gap_told;
    bool has_caught_up, is_ready, is_stirred, is_dropped, has_expired;
};

struct errand {
    struct job job;
    struct feed_context *context;
    struct room_id room;
    uint64_t round;
    struct outcome outcome;
    struct room_read read;
    struct room_write write;
    struct write_plan plan;
    uint64_t migrated;
};

static int64_t now(void)
{
    return system_clock.steady(&system_clock);
}

void feed_stir(struct feed *feed)
{
    if (!feed->is_stirred)
        VEC_PUSH(feed->context->stirred, *store_id(feed->store));
    feed->is_stirred = true;
}

void feed_want_read(struct feed *feed, enum room_part part)
{
    feed->parts[part].is_due = true;
    feed_stir(feed);
}

static void start_over(struct feed *feed)
{
    feed->round = ++feed->context->rounds;
    feed->epoch = shards_epoch(feed->context->shards, feed->shard);
    feed->generation = store_generation(feed->store);
    memset(feed->parts, 0, sizeof feed->parts);
    holdings_free(&feed->holdings);
    stored_list_free(&feed->arrivals);
    feed->migrated = 0;
    feed->echo_due_at = NEVER;
    feed->reading.is_running = feed->writing.is_running = feed->is_looking_for_echo =
        feed->has_caught_up = false;
    feed->parts[PART_STUBS].is_due = room_redaction_count(store_room(feed->store)) > 0;
    feed_want_read(feed, PART_EVENTS);
    feed_want_read(feed, PART_FIRST_LAYOUT);
}

void feed_look_for_gap(struct feed *feed)
{
    if (feed->is_gap_told && !feed_is_settled(feed))
        return;
    feed->is_gap_told = true;
    start_over(feed);
}

/* The note holds only for the stream, and the log, that it was made with. */
static void recall_position(struct feed *feed)
{
    const json_t *note = store_note(feed->store, POSITION_NOTE);
    struct event_id last;
    const uint32_t node = event_id_parse(json_get_span(note, "last"), &last)
                              ? graph_lookup(store_graph(feed->store), &last)
                              : NONE;
    if (node == NONE || node != json_get_integer(note, "node") ||
        (uint64_t)json_get_integer(note, "epoch") != feed->epoch)
        return;
    feed->holdings.inherited = feed->holdings.held = feed->holdings.sent = node + 1;
    feed->holdings.redactions = (uint32_t)MIN(json_get_integer(note, "redactions"),
                                              room_redaction_count(store_room(feed->store)));
    feed->parts[PART_EVENTS].position = (struct position){
        (uint64_t)json_get_integer(note, "sequence"), (uint64_t)json_get_integer(note, "mark")};
    feed->parts[PART_FIRST_LAYOUT].position.sequence = feed->migrated =
        (uint64_t)json_get_integer(note, "migrated");
    feed->parts[PART_STUBS].is_due = false;
    feed->used_at = json_get_integer(note, "used_at");
    store_wanted(feed->store, &feed->holdings.hollow);
}

/* Without the note, the room is read from its start next time. */
static void save_position(struct feed *feed)
{
    const uint32_t node = feed->holdings.held - 1;
    const struct position at = feed->parts[PART_EVENTS].position;
    struct error error;
    json_t *note =
        json_pack("{sI sI sI sI sI sI sI ss}", "epoch", (json_int_t)feed->epoch, "sequence",
                  (json_int_t)at.sequence, "mark", (json_int_t)at.mark, "migrated",
                  (json_int_t)feed->migrated, "used_at", (json_int_t)feed->used_at, "redactions",
                  (json_int_t)feed->holdings.redactions, "node", (json_int_t)node, "last",
                  event_id_text(&graph_node(store_graph(feed->store), node)->id).text);
    if (!store_set_note(feed->store, POSITION_NOTE, note, &error))
        logger_failure("save a room's position in JetStream", &error);
}

static void note_outcome(struct feed *feed, struct effort *effort, const struct outcome *outcome)
{
    effort->is_running = false;
    if (outcome->ok) {
        effort->failing_since = effort->retry_at = effort->pause = 0;
        feed->context->has_timers |= effort->is_outage;
        return;
    }
    effort->failing_since = effort->failing_since ? effort->failing_since : now();
    effort->cause = outcome->error;
    effort->pause = MIN(MAX(2 * effort->pause, FIRST_RETRY_MS), LONGEST_RETRY_MS);
    effort->retry_at = now() + effort->pause;
    feed->context->has_timers = true;
}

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
    outcome.ok =
        ingest_offer_batch(feed->store, &feed->source, &batch, NEVER, &outcome.error) == BATCH_DONE;
    const struct event_id *id = ids.at;
    VEC_EACH (message, *messages)
        if (part != PART_FIRST_LAYOUT && buffer_text(&message->body)[0] == '{')
            holdings_note(&feed->holdings, feed->store, id++, message);
    /* The missing parent may have been erased. */
    feed->parts[PART_STUBS].is_due |= feed->source.share.events > waiting && part == PART_EVENTS;
    if (!outcome.ok) {
        logger_failure("store events from JetStream", &outcome.error);
        start_over(feed);
        note_outcome(feed, &feed->reading,
                     &(struct outcome){.error = {"it cannot write to its disk"}});
    }
    VEC_FREE(ids);
    VEC_FREE(lines);
}

static struct errand *errand_of(struct job *job)
{
    return CONTAINER_OF(job, struct errand, job);
}

static struct errand *errand_new(const struct feed *feed, void (*work)(struct job *),
                                 void (*finish)(struct job *))
{
    struct errand *errand = NEW(struct errand);
    *errand = (struct errand){.job = {.work = work, .finish = finish},
                              .context = feed->context,
                              .room = *store_id(feed->store),
                              .round = feed->round};
    return errand;
}

static void errand_free(struct errand *errand)
{
    stored_list_free(&errand->read.messages);
    room_write_free(&errand->write);
    VEC_FREE(errand->plan.filled);
    free(errand);
}

/* NULL if it no longer counts. */
static struct feed *feed_of(const struct errand *errand)
{
    struct feed *feed = map_get(&errand->context->feeds, &errand->room);
    return feed && feed->round == errand->round && feed->generation == store_generation(feed->store)
               ? feed
               : NULL;
}

static void run_read(struct job *job)
{
    struct errand *errand = errand_of(job);
    struct call call = call_begin(errand->context->broker);
    room_stream_read(&call, &errand->read);
    errand->outcome = call_end(&call);
}

static void finish_read(struct job *job);

static uint32_t stream_of(const struct feed *feed, enum room_part part)
{
    return part == PART_FIRST_LAYOUT ? FIRST_LAYOUT : feed->shard;
}

static void start_read(struct feed *feed, enum room_part part)
{
    if (!shards_may_read(feed->context->shards, stream_of(feed, part)) ||
        now() < feed->reading.retry_at)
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

static bool is_unread(const struct feed *feed, enum room_part part)
{
    return feed->parts[part].is_due || !reader_is_done(&feed->parts[part].reader);
}

static void apply_read(struct feed *feed, const struct errand *errand)
{
    const struct room_read *read = &errand->read;
    const enum room_part part = read->part;
    note_outcome(feed, &feed->reading, &errand->outcome);
    if (!errand->outcome.ok)
        shards_note_failure(feed->context->shards, stream_of(feed, part), &errand->outcome, false);
    if (read->is_lost) {
        shards_audit_soon(feed->context->shards, feed->shard);
        start_over(feed);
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
    struct feed *feed = feed_of(errand_of(job));
    if (feed) {
        apply_read(feed, errand_of(job));
        feed_stir(feed);
    }
    errand_free(errand_of(job));
}

static void run_write(struct job *job)
{
    struct errand *errand = errand_of(job);
    struct call call = call_begin(errand->context->broker);
    room_stream_write(&call, &errand->write);
    errand->outcome = call_end(&call);
}

static void apply_write(struct feed *feed, const struct errand *errand)
{
    note_outcome(feed, &feed->writing, &errand->outcome);
    if (!errand->outcome.ok) {
        shards_note_failure(feed->context->shards, feed->shard, &errand->outcome, true);
        return;
    }
    holdings_apply(&feed->holdings, feed->store, &errand->plan);
    feed->migrated = MAX(feed->migrated, errand->migrated);
    feed->parts[PART_EVENTS].is_due |= errand->write.met_repeat;
    feed->is_gap_told |= errand->write.tells_of_gap;
    if (errand->write.notes_use)
        feed->used_at = system_clock.wall(&system_clock);
    syncer_wake_room(feed->context->syncer, feed->store);
}

static void finish_write(struct job *job)
{
    struct feed *feed = feed_of(errand_of(job));
    if (feed) {
        apply_write(feed, errand_of(job));
        feed_stir(feed);
    }
    errand_free(errand_of(job));
}

/* Such an event is here from before the limit was set. It fails alone, and not as its shard. */
static bool fits_nats(struct feed *feed, const struct room_write *write)
{
    const size_t most = broker_max_body(feed->context->broker);
    struct outcome failure = {0};
    VEC_EACH (line, write->lines) {
        if (strlen(*line) <= most)
            continue;
        error_set(&failure.error, "an event is larger than NATS's max_payload allows");
        note_outcome(feed, &feed->writing, &failure);
        return false;
    }
    return true;
}

static bool has_work(const struct room_write *write)
{
    return write->notes_use || write->tells_of_gap ||
           write->lines.count + write->words.count + write->erasures.count + write->deleted.count >
               0;
}

static void start_write(struct feed *feed, bool has_read_all)
{
    const uint64_t first_read = feed->parts[PART_FIRST_LAYOUT].position.sequence;
    struct errand *errand = errand_new(feed, run_write, finish_write);
    struct room_write *write = &errand->write;
    *write = (struct room_write){.room = errand->room,
                                 .salt = feed->salt ^ feed->epoch,
                                 .notes_use = feed->owes_use_mark &&
                                              system_clock.wall(&system_clock) - feed->used_at >=
                                                  USE_MARK_MS &&
                                              feed->holdings.held > 0};
    feed->owes_use_mark &= write->notes_use;
    write->tells_of_gap = has_read_all && feed->source.share.events > 0 && !feed->is_gap_told;
    if (first_read > feed->migrated && holdings_are_complete(&feed->holdings, feed->store) &&
        feed->source.share.events == 0) {
        errand->migrated = first_read;
        string_list_add(&write->words,
                        layout_name(WORD_MIGRATED "%llu", (unsigned long long)first_read).text);
    }
    errand->plan = holdings_plan(&feed->holdings, feed->store, write);
    if (first_read == 0 || shards_epoch(feed->context->shards, FIRST_LAYOUT) == 0)
        write->erased_in_first_layout.count = 0;
    if (has_work(write) && fits_nats(feed, write)) {
        feed->writing.is_running = true;
        workers_submit(feed->context->workers, &errand->job);
        return;
    }
    if (!has_work(write)) {
        note_outcome(feed, &feed->writing, &(struct outcome){.ok = true});
        holdings_apply(&feed->holdings, feed->store, &errand->plan);
    }
    errand_free(errand);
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

/* True once nothing is left to read. */
static bool go_on_reading(struct feed *feed)
{
    static const enum room_part order[] = {PART_STUBS, PART_EVENTS, PART_FIRST_LAYOUT};
    const struct shards *shards = feed->context->shards;
    if (feed->reading.is_running)
        return false;
    if (!is_unread(feed, PART_EVENTS))
        take_arrivals(feed);
    if (shards_may_read(shards, FIRST_LAYOUT) && shards_epoch(shards, FIRST_LAYOUT) == 0)
        feed->parts[PART_FIRST_LAYOUT].is_due = false;
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        if (!is_unread(feed, order[i]))
            continue;
        start_read(feed, order[i]);
        return false;
    }
    return true;
}

/* What was sent and cannot be read back was dropped as a repeat of something lost. */
static void watch_for_echo(struct feed *feed, bool has_read_all)
{
    struct holdings *holdings = &feed->holdings;
    if (feed->echo_due_at != NEVER && holdings->held >= feed->awaited) {
        feed->echo_due_at = NEVER;
        feed->is_looking_for_echo = false;
    }
    if (feed->is_looking_for_echo && has_read_all && !feed->writing.is_running) {
        randombytes_buf(&feed->salt, sizeof feed->salt);
        holdings->sent = holdings->held;
        feed->echo_due_at = NEVER;
        feed->is_looking_for_echo = false;
    }
    if (feed->echo_due_at != NEVER || holdings->held >= holdings->sent)
        return;
    feed->awaited = holdings->sent;
    feed->echo_due_at = now() + ECHO_MS;
    feed->context->has_timers = true;
}

static bool is_outdated(const struct feed *feed)
{
    return feed->generation != store_generation(feed->store) ||
           feed->epoch != shards_epoch(feed->context->shards, feed->shard);
}

void feed_tend(struct feed *feed)
{
    struct feed_context *context = feed->context;
    const uint32_t held = feed->holdings.held;
    const bool is_first = feed->epoch == 0;
    if (is_outdated(feed) || holdings_lack_a_place(&feed->holdings, feed->store)) {
        start_over(feed);
        if (is_first)
            recall_position(feed);
    }
    feed->is_stirred = false;
    if (feed->epoch == 0)
        return;
    const bool has_read_all = go_on_reading(feed);
    if (feed->is_dropped || (feed->has_expired && has_read_all)) {
        syncer_evict(context->syncer, store_id(feed->store));
        return;
    }
    if (is_outdated(feed) || holdings_lack_a_place(&feed->holdings, feed->store)) {
        feed_stir(feed);
        return;
    }
    feed->has_caught_up |= has_read_all;
    if (!feed->has_caught_up)
        return;
    holdings_advance(&feed->holdings, feed->store);
    watch_for_echo(feed, has_read_all);
    if (!feed->writing.is_running && now() >= feed->writing.retry_at &&
        shards_may_write(context->shards, feed->shard))
        start_write(feed, has_read_all);
    if (feed->holdings.held != held)
        syncer_wake_room(context->syncer, feed->store);
    if (!feed->is_ready)
        syncer_resume(context->syncer);
    feed->is_ready = true;
}

static bool tick_effort(struct feed *feed, struct effort *effort)
{
    const bool was_outage = effort->is_outage;
    effort->is_outage = effort->failing_since && now() - effort->failing_since >= OUTAGE_MS;
    if (effort->failing_since) {
        feed->context->has_timers = true;
        feed_stir(feed);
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
    if (now() >= feed->echo_due_at && !feed->is_looking_for_echo) {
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
    feed_stir(feed);
}

void feed_heed_audit(struct feed *feed, const struct audit *audit)
{
    const enum room_part part = audit->stream == FIRST_LAYOUT ? PART_FIRST_LAYOUT : PART_EVENTS;
    if (audit->stream != stream_of(feed, part))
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
    feed_stir(feed);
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
    return is_outdated(feed) ? 0 : feed->holdings.held;
}

bool feed_is_settled(const struct feed *feed)
{
    return feed->has_caught_up && !is_outdated(feed) && !feed->reading.is_running &&
           !feed->writing.is_running && !is_unread(feed, PART_EVENTS) &&
           holdings_are_complete(&feed->holdings, feed->store);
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
    start_over(feed);
    recall_position(feed);
    return feed;
}

void feed_close(struct feed *feed, bool remembers)
{
    map_set(&feed->context->feeds, store_id(feed->store), NULL);
    if (remembers && feed_is_settled(feed) && feed->holdings.held > 0 &&
        feed->source.share.events + feed->source.refused == 0)
        save_position(feed);
    ingest_forget(feed->store, &feed->source);
    holdings_free(&feed->holdings);
    stored_list_free(&feed->arrivals);
    free(feed);
}
