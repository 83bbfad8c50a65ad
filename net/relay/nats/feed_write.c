/* From the room into JetStream. */
#include "net/relay/nats/feed_inner.h"

#include <sodium.h>
#include <string.h>
#include <sys/param.h>

enum {
    /* What was published comes back live within this time, or is read. */
    ECHO_MS = 500,
    USE_MARK_MS = 86400000
};

static void run_write(struct job *job)
{
    struct errand *errand = errand_of(job);
    struct call call = call_begin(errand->context->broker);
    room_stream_write(&call, &errand->write);
    errand->outcome = call_end(&call);
}

static void apply_write(struct feed *feed, const struct errand *errand)
{
    feed_note_outcome(feed, &feed->writing, &errand->outcome);
    if (!errand->outcome.ok) {
        shards_note_failure(feed->context->shards, feed->shard, &errand->outcome, true);
        return;
    }
    inventory_apply(&feed->inventory, feed->store, &errand->plan);
    feed->migrated = MAX(feed->migrated, errand->migrated);
    feed->parts[PART_EVENTS].is_due |= errand->write.met_repeat;
    feed->is_gap_told |= errand->write.tells_of_gap;
    if (errand->write.notes_use)
        feed->used_at = system_clock.wall(&system_clock);
    syncer_wake_room(feed->context->syncer, feed->store);
}

static void finish_write(struct job *job)
{
    struct feed *feed = errand_feed(errand_of(job));
    if (feed) {
        apply_write(feed, errand_of(job));
        feed_schedule(feed);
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
        feed_note_outcome(feed, &feed->writing, &failure);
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

void feed_start_write(struct feed *feed, bool has_read_all)
{
    const uint64_t first_read = feed->parts[PART_FIRST_LAYOUT].position.sequence;
    struct errand *errand = errand_new(feed, run_write, finish_write);
    struct room_write *write = &errand->write;
    *write = (struct room_write){.room = errand->room,
                                 .salt = feed->salt ^ feed->epoch,
                                 .notes_use = feed->owes_use_mark &&
                                              system_clock.wall(&system_clock) - feed->used_at >=
                                                  USE_MARK_MS &&
                                              feed->inventory.held > 0};
    feed->owes_use_mark &= write->notes_use;
    write->tells_of_gap = has_read_all && feed->source.share.events > 0 && !feed->is_gap_told;
    if (first_read > feed->migrated && inventory_is_complete(&feed->inventory, feed->store) &&
        feed->source.share.events == 0) {
        errand->migrated = first_read;
        string_list_add(&write->words,
                        layout_name(WORD_MIGRATED "%llu", (unsigned long long)first_read).text);
    }
    errand->plan = inventory_plan(&feed->inventory, feed->store, write);
    if (first_read == 0 || shards_epoch(feed->context->shards, FIRST_LAYOUT) == 0)
        write->erased_in_first_layout.count = 0;
    if (has_work(write) && fits_nats(feed, write)) {
        feed->writing.is_running = true;
        workers_submit(feed->context->workers, &errand->job);
        return;
    }
    if (!has_work(write)) {
        feed_note_outcome(feed, &feed->writing, &(struct outcome){.ok = true});
        inventory_apply(&feed->inventory, feed->store, &errand->plan);
    }
    errand_free(errand);
}

void feed_watch_for_echo(struct feed *feed, bool has_read_all)
{
    struct inventory *inventory = &feed->inventory;
    if (feed->echo_due_at != NEVER && inventory->held >= feed->awaited) {
        feed->echo_due_at = NEVER;
        feed->is_looking_for_echo = false;
    }
    if (feed->is_looking_for_echo && has_read_all && !feed->writing.is_running) {
        randombytes_buf(&feed->salt, sizeof feed->salt);
        inventory->sent = inventory->held;
        feed->echo_due_at = NEVER;
        feed->is_looking_for_echo = false;
    }
    if (feed->echo_due_at != NEVER || inventory->held >= inventory->sent)
        return;
    feed->awaited = inventory->sent;
    feed->echo_due_at = feed_now() + ECHO_MS;
    feed->context->has_timers = true;
}
