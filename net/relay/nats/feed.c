#include "net/relay/nats/feed.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "net/relay/nats/feed_reader.h"
#include "src/base/logger.h"

/* The room's note by which a feed goes on where it was closed. */
#define POSITION_NOTE "cluster2"

enum {
    /* What was published comes back live within this time, or is read. */
    ECHO_MS = 500,
    USE_MARK_MS = 86400000
};

struct feed {
    struct feed_context *context;
    struct store *store;
    uint32_t shard;
    /* The stream's epoch and the store's generation. If either changes, the feed starts over. */
    uint64_t epoch;
    uint32_t generation;
    struct inventory inventory;
    struct feed_reader *reader;
    struct findings findings;

    /* The write that is under way, or NULL; and what it brings about if it succeeds. */
    struct room_job *job;
    struct write_plan plan;
    uint64_t planned_migration;
    struct retry writing;
    /* At that time the nodes below `awaited` should have come back. Then a read looks for them. */
    int64_t echo_due_at;
    uint32_t awaited;
    bool is_looking_for_echo;
    uint64_t salt;
    bool owes_use_mark;
    /* The relays have been told that JetStream lacks some event's parent. */
    bool is_gap_told;
    bool is_listening, has_caught_up, is_ready, is_scheduled;
};

static int64_t now(void)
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
    feed_reader_set_due(feed->reader, part, true);
    feed_schedule(feed);
}

static void drop_write(struct feed *feed)
{
    room_job_free(feed->job);
    feed->job = NULL;
    VEC_FREE(feed->plan.filled);
}

static void start_over(struct feed *feed)
{
    feed->epoch = shards_epoch(feed->context->shards, feed->shard);
    feed->generation = store_generation(feed->store);
    feed->echo_due_at = NEVER;
    feed->is_looking_for_echo = feed->has_caught_up = false;
    inventory_free(&feed->inventory);
    feed_reader_rewind(feed->reader);
    drop_write(feed);
    feed_schedule(feed);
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
    feed->inventory.inherited = feed->inventory.held = feed->inventory.sent = node + 1;
    feed->inventory.redactions = (uint32_t)MIN(json_get_integer(note, "redactions"),
                                               room_redaction_count(store_room(feed->store)));
    feed->findings.at[PART_EVENTS] = (struct position){(uint64_t)json_get_integer(note, "sequence"),
                                                       (uint64_t)json_get_integer(note, "mark")};
    feed->findings.at[PART_FIRST_LAYOUT].sequence = feed->findings.migrated =
        (uint64_t)json_get_integer(note, "migrated");
    feed_reader_set_due(feed->reader, PART_STUBS, false);
    feed->findings.used_at = json_get_integer(note, "used_at");
    store_wanted(feed->store, &feed->inventory.without_content);
}

/* Without the note, the room is read from its start next time. */
static void save_position(struct feed *feed)
{
    const uint32_t node = feed->inventory.held - 1;
    const struct position at = feed->findings.at[PART_EVENTS];
    struct error error;
    json_t *note = json_pack(
        "{sI sI sI sI sI sI sI ss}", "epoch", (json_int_t)feed->epoch, "sequence",
        (json_int_t)at.sequence, "mark", (json_int_t)at.mark, "migrated",
        (json_int_t)feed->findings.migrated, "used_at", (json_int_t)feed->findings.used_at,
        "redactions", (json_int_t)feed->inventory.redactions, "node", (json_int_t)node, "last",
        event_id_text(&graph_node(store_graph(feed->store), node)->id).text);
    if (!store_set_note(feed->store, POSITION_NOTE, note, &error))
        logger_failure("save a room's position in JetStream", &error);
}

/* An event that is too large was stored before NATS's limit was lowered. Only its room fails for
 * that, and not the whole stream. */
static bool fits_nats(struct feed *feed, const struct room_write *write)
{
    const size_t most = broker_max_body(feed->context->broker);
    struct outcome failure = {0};
    VEC_EACH (line, write->lines) {
        if (strlen(*line) <= most)
            continue;
        error_set(&failure.error, "an event is larger than NATS's max_payload allows");
        retry_note(&feed->writing, &failure);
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
    const uint64_t first_read = feed->findings.at[PART_FIRST_LAYOUT].sequence;
    const bool lacks_parents = feed_reader_source(feed->reader)->share.events > 0;
    struct room_write write = {
        .room = *store_id(feed->store),
        .salt = feed->salt ^ feed->epoch,
        .notes_use = feed->owes_use_mark &&
                     system_clock.wall(&system_clock) - feed->findings.used_at >= USE_MARK_MS &&
                     feed->inventory.held > 0,
        .tells_of_gap = has_read_all && lacks_parents && !feed->is_gap_told};
    feed->owes_use_mark &= write.notes_use;
    feed->planned_migration = 0;
    if (first_read > feed->findings.migrated &&
        inventory_is_complete(&feed->inventory, feed->store) && !lacks_parents) {
        feed->planned_migration = first_read;
        string_list_add(&write.words,
                        layout_name(WORD_MIGRATED "%llu", (unsigned long long)first_read).text);
    }
    feed->plan = inventory_plan(&feed->inventory, feed->store, &write);
    if (first_read == 0 || shards_epoch(feed->context->shards, FIRST_LAYOUT) == 0)
        write.erased_in_first_layout.count = 0;
    if (!has_work(&write)) {
        retry_note(&feed->writing, &(struct outcome){.ok = true});
        inventory_apply(&feed->inventory, feed->store, &feed->plan);
    } else if (fits_nats(feed, &write)) {
        feed->job = room_job_write(feed->context, &write);
        return;
    }
    room_write_free(&write);
    drop_write(feed);
}

static void finish_write(struct feed *feed)
{
    const struct room_job *job = feed->job;
    retry_note(&feed->writing, &job->outcome);
    if (job->outcome.ok) {
        inventory_apply(&feed->inventory, feed->store, &feed->plan);
        feed->findings.migrated = MAX(feed->findings.migrated, feed->planned_migration);
        feed->is_gap_told |= job->write.tells_of_gap;
        if (job->write.met_repeat)
            feed_reader_set_due(feed->reader, PART_EVENTS, true);
        if (job->write.notes_use)
            feed->findings.used_at = system_clock.wall(&system_clock);
    } else if (!job->outcome.is_too_large) {
        shards_note_failure(feed->context->shards, feed->shard, &job->outcome, true);
    }
    drop_write(feed);
}

/* What was sent and cannot be read back, JetStream has dropped as a repeat of something that it has
 * lost. Another salt makes it new. */
static void watch_for_echo(struct feed *feed, bool has_read_all)
{
    struct inventory *inventory = &feed->inventory;
    if (feed->echo_due_at != NEVER && inventory->held >= feed->awaited) {
        feed->echo_due_at = NEVER;
        feed->is_looking_for_echo = false;
    }
    if (feed->is_looking_for_echo && has_read_all && !feed->job) {
        randombytes_buf(&feed->salt, sizeof feed->salt);
        inventory->sent = inventory->held;
        feed->echo_due_at = NEVER;
        feed->is_looking_for_echo = false;
    }
    if (feed->echo_due_at != NEVER || inventory->held >= inventory->sent)
        return;
    feed->awaited = inventory->sent;
    feed->echo_due_at = now() + ECHO_MS;
}

static bool is_outdated(const struct feed *feed)
{
    return feed->generation != store_generation(feed->store) ||
           feed->epoch != shards_epoch(feed->context->shards, feed->shard);
}

static bool must_start_over(const struct feed *feed)
{
    return is_outdated(feed) || inventory_lacks_a_place(&feed->inventory, feed->store);
}

static void read_and_write(struct feed *feed, struct feed_news *news)
{
    const enum read_progress progress = feed_reader_work(feed->reader);
    const bool has_read_all = progress == READ_ALL;
    news->is_gone = feed->findings.is_dropped || (feed->findings.has_expired && has_read_all);
    if (news->is_gone)
        return;
    if (progress == READ_BROKEN || must_start_over(feed)) {
        start_over(feed);
        return;
    }
    feed->has_caught_up |= has_read_all;
    if (!feed->has_caught_up)
        return;
    inventory_advance(&feed->inventory, feed->store);
    watch_for_echo(feed, has_read_all);
    if (!feed->job && retry_is_due(&feed->writing) &&
        shards_may_write(feed->context->shards, feed->shard))
        start_write(feed, has_read_all);
    news->has_become_ready = !feed->is_ready;
    feed->is_ready = true;
}

static void ask_for_ticks(const struct feed *feed)
{
    feed->context->has_timers |= retry_needs_ticks(&feed->findings.retry) ||
                                 retry_needs_ticks(&feed->writing) || feed->echo_due_at != NEVER;
}

struct feed_news feed_tend(struct feed *feed)
{
    const uint32_t held = feed->inventory.held;
    const bool is_first = feed->epoch == 0;
    struct feed_news news = {0};
    if (feed->job && feed->job->is_over && !is_outdated(feed))
        finish_write(feed);
    if (must_start_over(feed)) {
        start_over(feed);
        if (is_first)
            recall_position(feed);
    }
    feed->is_scheduled = false;
    if (feed->epoch != 0 && feed->is_listening)
        read_and_write(feed, &news);
    news.has_stored_more = feed->inventory.held != held;
    ask_for_ticks(feed);
    return news;
}

static bool tick_retry(struct feed *feed, struct retry *retry)
{
    const bool has_changed = retry_tick(retry);
    if (retry->failing_since)
        feed_schedule(feed);
    if (has_changed && retry->is_outage && !shards_write_outage(feed->context->shards, feed->shard))
        logger_once("cannot keep the room %.12s in JetStream: %s",
                    room_id_text(store_id(feed->store)).text, retry->cause.message);
    return has_changed;
}

bool feed_tick(struct feed *feed)
{
    const bool has_reading_changed = tick_retry(feed, &feed->findings.retry),
               has_writing_changed = tick_retry(feed, &feed->writing);
    ask_for_ticks(feed);
    if (now() >= feed->echo_due_at && !feed->is_looking_for_echo) {
        feed->is_looking_for_echo = true;
        feed_want_read(feed, PART_EVENTS);
    }
    return has_reading_changed || has_writing_changed;
}

void feed_hear(struct feed *feed, struct stored *message)
{
    feed_reader_hear(feed->reader, message);
    feed_schedule(feed);
}

void feed_expect(struct feed *feed, uint64_t sequence)
{
    if (sequence <= feed->findings.at[PART_EVENTS].sequence)
        return;
    feed_reader_expect(feed->reader, sequence);
    feed_schedule(feed);
}

void feed_note_listening(struct feed *feed)
{
    feed->is_listening = true;
    feed_schedule(feed);
}

void feed_look_for_gap(struct feed *feed)
{
    if (feed->is_gap_told && !feed_is_settled(feed))
        return;
    feed->is_gap_told = true;
    start_over(feed);
}

void feed_heed_audit(struct feed *feed, const struct audit *audit)
{
    const enum room_part part = audit->stream == FIRST_LAYOUT ? PART_FIRST_LAYOUT : PART_EVENTS;
    if (part == PART_EVENTS && audit->stream != feed->shard)
        return;
    const uint32_t news = TABLE_FIND(audit->news_by_room, audit->news, store_id(feed->store));
    if (audit->has_lost_messages ||
        (news != NONE && audit->news.at[news].last > feed->findings.at[part].sequence) ||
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
    return feed->findings.retry.is_outage ? feed->findings.retry.cause.message : NULL;
}

enum room_state feed_state(const struct feed *feed)
{
    if (feed->findings.is_dropped)
        return ROOM_DROPPED;
    if (feed->is_ready)
        return ROOM_READY;
    return feed->findings.retry.is_outage ||
                   shards_read_outage(feed->context->shards, feed->shard) ||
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
    return feed->has_caught_up && !is_outdated(feed) && feed_reader_is_idle(feed->reader) &&
           !feed->job && inventory_is_complete(&feed->inventory, feed->store);
}

bool feed_may_close(const struct feed *feed)
{
    return feed_is_settled(feed) && shards_has_audited(feed->context->shards, feed->shard,
                                                       feed->findings.at[PART_EVENTS].sequence);
}

struct feed *feed_open(struct feed_context *context, struct store *store)
{
    struct feed *feed = NEW(struct feed);
    *feed =
        (struct feed){.context = context, .store = store, .shard = layout_shard(store_id(store))};
    feed->reader = feed_reader_new(context, store, &feed->inventory, &feed->findings);
    start_over(feed);
    recall_position(feed);
    return feed;
}

void feed_close(struct feed *feed, bool remembers)
{
    const struct event_source *source = feed_reader_source(feed->reader);
    if (remembers && feed_is_settled(feed) && feed->inventory.held > 0 &&
        source->share.events + source->refused == 0)
        save_position(feed);
    drop_write(feed);
    feed_reader_free(feed->reader);
    inventory_free(&feed->inventory);
    free(feed);
}
