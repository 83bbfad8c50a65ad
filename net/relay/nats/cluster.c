#include "net/relay/nats/cluster.h"

#include <ev.h>
#include <stdlib.h>
#include <string.h>

#include "net/relay/nats/announcer.h"
#include "net/relay/nats/feed.h"
#include "net/relay/nats/lookups.h"
#include "net/relay/nats/transfers.h"
#include "src/base/logger.h"
#include "src/base/text.h"

#define TICK_SECONDS 0.25

enum { THREADS = 16, MAX_UNHEARD = 65536, CHECKS_PER_TICK = 16, CHECK_SLICE_MS = 15 };

struct check {
    struct room_id room;
    /* A relay has found an event without its parent, so the room's position proves nothing. */
    bool has_gap;
};

struct cluster {
    struct feed_context context;
    /* It is called only from the cluster's own watchers and jobs: never from a feed, and never
     * while it is calling the cluster. */
    struct syncer *syncer;
    /* The syncer has yet to hear that an outage has begun or ended. */
    bool has_outage_changed;
    /* By room. */
    struct map feeds;
    struct lookups *lookups;
    struct transfers *transfers;
    struct announcer *announcer;
    /* Cached rooms to compare with JetStream: all at the start, and a shard's once that has lost
     * any. */
    VEC(struct check) unchecked;
    ev_timer tick;
    ev_prepare before_sleep;
    atomic_uint unheard;
    struct error refusal;
};

/* A message from NATS on its way to the loop. */
struct note {
    struct job job;
    struct cluster *cluster;
    struct stored message;
};

static struct feed *feed_for(const struct cluster *cluster, const struct room_id *room)
{
    return map_get(&cluster->feeds, room);
}

static void tell(void *context, struct store *store, struct span lines)
{
    announcer_tell(((struct cluster *)context)->announcer, layout_signals(store_id(store)), lines);
}

static void send_receipts(void *context, struct span receipts)
{
    announcer_tell(((struct cluster *)context)->announcer, layout_name(RECEIPTS_SUBJECT), receipts);
}

static void on_receipt(void *context, const struct room_id *room, uint64_t sequence)
{
    feed_expect(feed_for(context, room), sequence);
}

static void on_listening(void *context, const struct room_id *room)
{
    struct feed *feed = feed_for(context, room);
    if (feed)
        feed_note_listening(feed);
}

static void route(struct cluster *cluster, struct stored *message)
{
    const char *subject = message->subject.text, *rest = "";
    struct room_id room;
    if (strcmp(subject, RECEIPTS_SUBJECT) == 0)
        receipts_hear(cluster->context.receipts, buffer_span(&message->body));
    if (!layout_parse(subject, &room, &rest) || *rest)
        return;
    struct feed *feed = feed_for(cluster, &room);
    if (text_starts_with(subject, GAP_PREFIX)) {
        if (feed || replica_holds(cluster->context.replica, &room))
            VEC_PUSH(cluster->unchecked, {room, true});
    } else if (text_starts_with(subject, FIRST_NEWS_PREFIX)) {
        lookups_forget(cluster->lookups, &room);
        if (shards_epoch(cluster->context.shards, FIRST_LAYOUT) == 0)
            shards_audit_soon(cluster->context.shards, FIRST_LAYOUT);
        if (feed)
            feed_want_read(feed, PART_FIRST_LAYOUT);
    } else if (feed && text_starts_with(subject, SIGNALS_PREFIX)) {
        syncer_hear_signals(cluster->syncer, feed_store(feed), buffer_span(&message->body));
    } else if (feed) {
        shards_hear(cluster->context.shards, layout_shard(&room), message->at);
        feed_hear(feed, message);
    }
}

static void finish_hearing(struct job *job)
{
    struct note *note = CONTAINER_OF(job, struct note, job);
    note->cluster->unheard--;
    if (note->cluster->syncer)
        route(note->cluster, &note->message);
    buffer_free(&note->message.body);
    free(note);
}

/* Runs on a thread of libnats. A message that is dropped here is found by its receipt, or by an
 * audit. */
static void hear(void *context, natsMsg *message)
{
    struct cluster *cluster = context;
    if (cluster->unheard < MAX_UNHEARD) {
        struct note *note = NEW(struct note);
        *note = (struct note){
            .job.finish = finish_hearing, .cluster = cluster, .message = stored_from(message)};
        cluster->unheard++;
        workers_submit(cluster->context.workers, &note->job);
    }
    natsMsg_Destroy(message);
}

static void on_change(void *context, struct store *store)
{
    struct feed *feed = feed_for(context, store_id(store));
    if (feed)
        feed_schedule(feed);
}

static void close_feed(struct cluster *cluster, struct feed *feed, bool remembers)
{
    const struct room_id *room = store_id(feed_store(feed));
    map_set(&cluster->feeds, room, NULL);
    receipts_unwatch(cluster->context.receipts, room);
    announcer_listen(cluster->announcer, room, false);
    feed_close(feed, remembers);
}

void cluster_evict(struct cluster *cluster, const struct room_id *room)
{
    struct feed *feed = feed_for(cluster, room);
    lookups_forget(cluster->lookups, room);
    if (feed && feed_state(feed) == ROOM_DROPPED)
        lookups_note_dropped(cluster->lookups, room);
    if (feed)
        close_feed(cluster, feed, false);
    syncer_evict(cluster->syncer, room);
}

static void tend_room(struct cluster *cluster, struct room_id room)
{
    struct feed *feed = feed_for(cluster, &room);
    const struct feed_news news = feed ? feed_tend(feed) : (struct feed_news){0};
    if (news.is_gone)
        cluster_evict(cluster, &room);
    else if (news.has_stored_more)
        syncer_wake_room(cluster->syncer, feed_store(feed));
    if (news.has_become_ready)
        syncer_resume(cluster->syncer);
}

static void on_before_sleep(struct ev_loop *loop, ev_prepare *watcher, int events)
{
    (void)loop, (void)events;
    struct cluster *cluster = watcher->data;
    room_id_list *scheduled = &cluster->context.scheduled;
    if (lookups_take_news(cluster->lookups))
        syncer_resume(cluster->syncer);
    for (uint32_t next = 0; cluster->has_outage_changed || next < scheduled->count;) {
        if (cluster->has_outage_changed) {
            cluster->has_outage_changed = false;
            syncer_heed_upstream(cluster->syncer);
        } else {
            tend_room(cluster, scheduled->at[next++]);
        }
    }
    scheduled->count = 0;
}

/* STREAM_COUNT stands for every shard. */
static void plan_checks(struct cluster *cluster, uint32_t shard)
{
    room_id_list cached = {0};
    struct error error;
    if (!replica_list(cluster->context.replica, &cached, &error))
        logger_failure("list the rooms in the cache", &error);
    for (uint32_t i = cluster->unchecked.count; i-- > 0;)
        if (layout_shard(&cluster->unchecked.at[i].room) == shard &&
            !cluster->unchecked.at[i].has_gap)
            cluster->unchecked.at[i] = cluster->unchecked.at[--cluster->unchecked.count];
    VEC_EACH (room, cached)
        if (shard == STREAM_COUNT || layout_shard(room) == shard)
            VEC_PUSH(cluster->unchecked, {*room, false});
    VEC_FREE(cached);
}

static void on_audited(void *context, const struct audit *audit)
{
    struct cluster *cluster = context;
    if (audit->has_lost_messages)
        plan_checks(cluster, audit->stream);
    VEC_EACH (news, audit->news)
        if (news->may_be_gone && replica_holds(cluster->context.replica, &news->room))
            VEC_PUSH(cluster->unchecked, {news->room, false});
    VEC_EACH (slot, cluster->feeds.slots)
        if (slot->value && (audit->has_lost_messages || audit->is_new || audit->news.count > 0))
            feed_heed_audit(slot->value, audit);
}

static void on_shards_changed(void *context)
{
    struct cluster *cluster = context;
    VEC_EACH (slot, cluster->feeds.slots)
        if (slot->value)
            feed_schedule(slot->value);
    cluster->has_outage_changed = true;
}

static enum room_state prepare(void *context, struct store *store)
{
    struct cluster *cluster = context;
    struct feed *feed = feed_for(cluster, store_id(store));
    if (!feed) {
        feed = feed_open(&cluster->context, store);
        map_set(&cluster->feeds, store_id(store), feed);
        receipts_watch(cluster->context.receipts, store_id(store));
        announcer_listen(cluster->announcer, store_id(store), true);
        tell(cluster, store, span_of(""));
    }
    return feed_state(feed);
}

/* NULL if the room has gone from the cache, or cannot be opened. */
static struct feed *open_cached(struct cluster *cluster, const struct room_id *room)
{
    struct error error;
    if (feed_for(cluster, room) || !replica_holds(cluster->context.replica, room))
        return feed_for(cluster, room);
    struct store *store = replica_open(cluster->context.replica, room, &error);
    if (!store) {
        logger_failure("open a room", &error);
        return NULL;
    }
    syncer_hold_room(cluster->syncer, store);
    prepare(cluster, store);
    return feed_for(cluster, room);
}

static void check_some_rooms(struct cluster *cluster)
{
    const int64_t pause_at = system_clock.steady(&system_clock) + CHECK_SLICE_MS;
    for (uint32_t i = 0; i < CHECKS_PER_TICK && cluster->unchecked.count > 0; i++) {
        const struct check check = cluster->unchecked.at[cluster->unchecked.count - 1];
        if (!shards_may_write(cluster->context.shards, layout_shard(&check.room)) ||
            !replica_preload(cluster->context.replica, &check.room, pause_at))
            return;
        cluster->unchecked.count--;
        struct feed *feed = open_cached(cluster, &check.room);
        if (feed && check.has_gap)
            feed_look_for_gap(feed);
    }
}

static void on_tick(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct cluster *cluster = timer->data;
    shards_tick(cluster->context.shards);
    receipts_tick(cluster->context.receipts);
    lookups_tick(cluster->lookups);
    check_some_rooms(cluster);
    if (!cluster->context.has_timers)
        return;
    cluster->context.has_timers = false;
    VEC_EACH (slot, cluster->feeds.slots)
        if (slot->value)
            cluster->has_outage_changed |= feed_tick(slot->value);
}

static enum room_state find(void *context, const struct room_id *room)
{
    return lookups_find(((struct cluster *)context)->lookups, room);
}

static const char *refusal(void *context, struct store *store, size_t event_bytes)
{
    struct cluster *cluster = context;
    const struct feed *feed = store ? feed_for(cluster, store_id(store)) : NULL;
    const char *cause = shards_write_outage(cluster->context.shards,
                                            store ? layout_shard(store_id(store)) : STREAM_COUNT);
    if (!cause && feed)
        cause = feed_outage(feed);
    if (!cause && !store)
        cause = "JetStream does not give the room";
    if (event_bytes > broker_max_body(cluster->context.broker))
        return "the event is larger than the max_payload of the relay's NATS allows";
    if (cause)
        error_set(&cluster->refusal, "the relay cannot store just now: %s", cause);
    return cause ? cluster->refusal.message : NULL;
}

static uint32_t stored(void *context, struct store *store)
{
    const struct feed *feed = feed_for(context, store_id(store));
    return feed ? feed_stored(feed) : 0;
}

static bool release(void *context, struct store *store)
{
    struct cluster *cluster = context;
    struct feed *feed = feed_for(cluster, store_id(store));
    if (feed && (!feed_may_close(feed) || transfers_has_any(cluster->transfers, store_id(store))))
        return false;
    if (feed)
        close_feed(cluster, feed, true);
    return true;
}

static enum upstream_answer move_file(void *context, struct store *store, const struct blob *blob,
                                      bool keeps, struct error *error)
{
    return transfers_ask(((struct cluster *)context)->transfers, store, blob, keeps, error);
}

static bool drop_kept(void *context, struct store *store, event_id_list *events)
{
    return transfers_drop_kept(((struct cluster *)context)->transfers, store, events);
}

struct upstream cluster_upstream(struct cluster *cluster)
{
    return (struct upstream){.context = cluster,
                             .find = find,
                             .prepare = prepare,
                             .refusal = refusal,
                             .stored = stored,
                             .release = release,

                             .move_file = move_file,
                             .drop_kept = drop_kept,
                             .tell = tell};
}

void cluster_note_use(struct cluster *cluster, struct store *store)
{
    struct feed *feed = feed_for(cluster, store_id(store));
    if (feed)
        feed_note_use(feed);
}

const char *cluster_trouble(const struct cluster *cluster)
{
    const char *outage = shards_write_outage(cluster->context.shards, STREAM_COUNT);
    for (uint32_t shard = 0; !outage && shard < SHARD_COUNT; shard++)
        if (shards_epoch(cluster->context.shards, shard) == 0)
            return "JetStream has not answered yet";
    return outage;
}

uint64_t cluster_used_bytes(const struct cluster *cluster)
{
    return shards_bytes(cluster->context.shards);
}

uint64_t cluster_capacity(const struct cluster *cluster)
{
    return headroom_capacity(cluster->context.headroom);
}

uint64_t cluster_requests(const struct cluster *cluster)
{
    return broker_requests(cluster->context.broker);
}

uint32_t cluster_unchecked_rooms(const struct cluster *cluster)
{
    uint32_t count = cluster->unchecked.count;
    VEC_EACH (slot, cluster->feeds.slots)
        count += slot->value && !feed_is_settled(slot->value);
    return count;
}

struct cluster *cluster_new(struct replica *replica, const struct cluster_options *options,
                            struct error *error)
{
    struct cluster *cluster = NEW(struct cluster);
    struct feed_context *context = &cluster->context;
    context->broker = broker_new(options, (struct broker_listener){hear, cluster}, error);
    if (!context->broker) {
        free(cluster);
        return NULL;
    }
    context->replica = replica;
    context->workers = workers_new(THREADS);
    context->headroom = headroom_new();
    context->shards = shards_new(context->broker, context->headroom, options->replicas,
                                 (struct shard_listener){cluster, on_audited, on_shards_changed});
    context->receipts = receipts_new(context->shards,
                                     (struct receipt_listener){cluster, send_receipts, on_receipt});
    cluster->lookups = lookups_new(context);
    cluster->transfers = transfers_new(context->broker, context->headroom, replica);
    cluster->announcer = announcer_new(context->broker, on_listening, cluster);
    ev_timer_init(&cluster->tick, on_tick, 0, TICK_SECONDS);
    ev_prepare_init(&cluster->before_sleep, on_before_sleep);
    cluster->tick.data = cluster->before_sleep.data = cluster;
    replica_subscribe(replica, (struct subscriber){on_change, cluster});
    return cluster;
}

void cluster_serve(struct cluster *cluster, struct syncer *syncer)
{
    cluster->syncer = syncer;
    plan_checks(cluster, STREAM_COUNT);
    ev_timer_start(EV_DEFAULT, &cluster->tick);
    ev_prepare_start(EV_DEFAULT, &cluster->before_sleep);
}

void cluster_free(struct cluster *cluster)
{
    if (!cluster)
        return;
    struct feed_context *context = &cluster->context;
    cluster->syncer = NULL;
    replica_unsubscribe(context->replica, cluster);
    ev_timer_stop(EV_DEFAULT, &cluster->tick);
    ev_prepare_stop(EV_DEFAULT, &cluster->before_sleep);
    transfers_free(cluster->transfers);
    announcer_stop(cluster->announcer);
    workers_stop(context->workers);
    VEC_EACH (slot, cluster->feeds.slots)
        if (slot->value)
            feed_close(slot->value, true);
    map_free(&cluster->feeds);
    shards_stop(context->shards);
    broker_free(context->broker);
    workers_free(context->workers);
    announcer_free(cluster->announcer);
    receipts_free(context->receipts);
    shards_free(context->shards);
    headroom_free(context->headroom);
    lookups_free(cluster->lookups);
    VEC_FREE(context->scheduled);
    VEC_FREE(cluster->unchecked);
    free(cluster);
}
