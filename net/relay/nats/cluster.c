#include "net/relay/nats/cluster.h"

#include "data/replica/ingest.h"
#include "data/replica/notes.h"
#include "net/relay/nats/jetstream.h"
#include "net/relay/nats/workers.h"
#include "src/base/logger.h"

#include <ev.h>

#define RETRY_SECONDS 0.25
/* The key under which notes store the count of redactions. */
#define REDACTIONS_KEY "claims"

enum {
    /* News can be lost, so each room is also read once in this many ticks of the retry timer. */
    RETRIES_PER_POLL = 20,
    BATCH_EVENTS = 256,
    BATCH_BYTES = 256 * KIB,
    BATCH_ERASURES = 256,
    WARNING_GAP_MS = 10000,
};

enum feed_phase {
    /* No fetch of this round has reached the end of the stream yet. */
    PHASE_CATCHING_UP,
    /* One has, so the room may be served. */
    PHASE_READY,
};

enum fetch_state {
    FETCH_IDLE,
    /* JetStream may hold a batch after `sequence`. */
    FETCH_DUE,
    FETCH_RUNNING,
    /* The running fetch may have missed news, so another is due when it ends. */
    FETCH_RUNNING_THEN_DUE,
};

/* An upload stores events in JetStream, and erases those that were deleted. */
enum upload_state { UPLOAD_IDLE, UPLOAD_RUNNING };

enum feed_health { HEALTH_GOOD, HEALTH_AWAITING_RETRY };

/* A room that this relay follows. Its four states change only on the event loop, and these hold:
 *
 * - At most one fetch and one upload are under way. Only tend() starts them, and only their own
 *   ends, finish_fetch() and finish_upload(), leave a running state, even in a later round.
 * - An upload starts only in PHASE_READY, once fetches have shown what JetStream holds already.
 * - Only start_over() leaves PHASE_READY, and it begins a new round.
 * - A request that fails leads to HEALTH_AWAITING_RETRY, in which neither starts. Only the retry
 *   timer leaves it, and makes a fetch due.
 * - A feed with a fetch or an upload under way is not closed, unless the relay is stopping. */
struct feed {
    struct cluster *cluster;
    struct store *store;
    struct jetstream_news *news;
    struct event_source source;
    uint32_t generation;
    int64_t epoch;
    /* Rises when it starts over. Requests of earlier rounds do not count. */
    uint32_t round;
    /* The last batch that was taken in. */
    uint64_t sequence;
    /* JetStream holds the room's first `stored` nodes, and has carried out its first `redactions`
     * redactions. */
    uint32_t stored, redactions;
    /* By node: a fetch has shown that JetStream holds it. */
    VEC(bool) fetched;
    /* Stored without content, which may yet come. */
    index_list hollow;
    enum feed_phase phase;
    enum fetch_state fetch;
    enum upload_state upload;
    enum feed_health health;
};

struct cluster {
    struct replica *replica;
    struct syncer *syncer;
    struct cluster_options options;
    struct jetstream *jetstream;
    struct workers *workers;
    struct map feeds;
    ev_timer retry;
    uint32_t retries;
    bool is_looking;
    int64_t warned_at;
};

struct request {
    struct job job;
    struct cluster *cluster;
    struct room_id room;
    uint32_t round;
    struct buffer lines;
    uint64_t sequence;
    VEC(struct event_id) erasures;
    /* What holds once it has succeeded. */
    uint32_t stored, redactions;
    index_list filled;
    bool ok;
    struct error error;
};

static void tend(struct feed *feed);

static bool is_fetching(const struct feed *feed)
{
    return feed->fetch == FETCH_RUNNING || feed->fetch == FETCH_RUNNING_THEN_DUE;
}

static void want_fetch(struct feed *feed)
{
    feed->fetch = is_fetching(feed) ? FETCH_RUNNING_THEN_DUE : FETCH_DUE;
}

static struct request *request_of(struct job *job)
{
    return CONTAINER_OF(job, struct request, job);
}

static span_list split_lines(const struct buffer *text)
{
    span_list lines = {0};
    for (struct span rest = buffer_span(text); rest.length > 0;)
        VEC_PUSH(lines, span_take_line(&rest));
    return lines;
}

static struct request *request_new(const struct feed *feed, void (*work)(struct job *),
                                   void (*finish)(struct job *))
{
    struct request *request = NEW(struct request);
    *request = (struct request){.job = {.work = work, .finish = finish},
                                .cluster = feed->cluster,
                                .room = *store_id(feed->store),
                                .round = feed->round,
                                .sequence = feed->sequence};
    return request;
}

/* NULL once the relay is stopping. */
static struct feed *feed_of(const struct request *request)
{
    return map_get(&request->cluster->feeds, &request->room);
}

static void end_request(struct request *request, struct feed *feed)
{
    struct cluster *cluster = request->cluster;
    if (feed && !request->ok && syncer_now(cluster->syncer) - cluster->warned_at > WARNING_GAP_MS) {
        cluster->warned_at = syncer_now(cluster->syncer);
        cluster->options.warn(request->error.message);
    }
    if (feed) {
        if (!request->ok)
            feed->health = HEALTH_AWAITING_RETRY;
        tend(feed);
        syncer_resume(cluster->syncer, feed->store);
    }
    buffer_free(&request->lines);
    VEC_FREE(request->erasures);
    VEC_FREE(request->filled);
    free(request);
}

static void run_fetch(struct job *job)
{
    struct request *request = request_of(job);
    request->ok = jetstream_fetch(request->cluster->jetstream, &request->room, &request->sequence,
                                  &request->lines, &request->error);
}

static bool take_in(struct feed *feed, struct request *request)
{
    span_list lines = split_lines(&request->lines);
    VEC(struct event_id) ids = {0};
    VEC_RESIZE(ids, lines.count);
    struct batch batch = ingest_start_batch(feed->cluster->replica, &lines);
    batch.ids = ids.at;
    const bool ok = ingest_offer_batch(feed->store, &feed->source, &batch, NEVER,
                                       &request->error) == BATCH_DONE;
    VEC_RESIZE(feed->fetched, MAX(feed->fetched.count, graph_size(store_graph(feed->store))));
    VEC_EACH (id, ids) {
        const uint32_t node = graph_lookup(store_graph(feed->store), id);
        if (node != NONE)
            feed->fetched.at[node] = true;
    }
    VEC_FREE(ids);
    VEC_FREE(lines);
    return ok;
}

static void apply_fetch(struct feed *feed, struct request *request)
{
    if (request->ok && request->sequence == feed->sequence) {
        feed->phase = PHASE_READY;
        return;
    }
    if (request->ok)
        request->ok = take_in(feed, request);
    /* Taking events in can make the feed start over. */
    if (request->ok && request->round == feed->round)
        feed->sequence = request->sequence;
    want_fetch(feed);
}

static void finish_fetch(struct job *job)
{
    struct request *request = request_of(job);
    struct feed *feed = feed_of(request);
    if (feed && request->round == feed->round)
        apply_fetch(feed, request);
    if (feed)
        feed->fetch = feed->fetch == FETCH_RUNNING_THEN_DUE ? FETCH_DUE : FETCH_IDLE;
    end_request(request, feed);
}

static void run_upload(struct job *job)
{
    struct request *request = request_of(job);
    struct jetstream *jetstream = request->cluster->jetstream;
    span_list lines = split_lines(&request->lines);
    request->ok = true;
    if (lines.count > 0)
        request->ok = jetstream_publish(jetstream, &request->room, &lines, &request->error);
    VEC_EACH (event, request->erasures)
        if (request->ok)
            request->ok = jetstream_erase(jetstream, &request->room, event, &request->error);
    VEC_FREE(lines);
}

static void finish_upload(struct job *job)
{
    struct request *request = request_of(job);
    struct feed *feed = feed_of(request);
    if (feed && request->ok && request->round == feed->round) {
        feed->stored = request->stored;
        feed->redactions = request->redactions;
        VEC_EACH (node, request->filled)
            VEC_DROP(feed->hollow, *node);
    }
    if (feed)
        feed->upload = UPLOAD_IDLE;
    end_request(request, feed);
}

static bool has_space(const struct request *request, uint32_t events)
{
    return events < BATCH_EVENTS && request->lines.length < BATCH_BYTES;
}

static void add_line(struct feed *feed, struct request *request, uint32_t node)
{
    if (store_add_line(feed->store, node, &request->lines))
        buffer_add_text(&request->lines, "\n");
}

static void plan_upload(struct feed *feed, struct request *request)
{
    const struct room *room = store_room(feed->store);
    const struct graph *graph = room_graph(room);
    uint32_t events = 0;
    for (request->redactions = feed->redactions; request->redactions < room_redaction_count(room) &&
                                                 request->erasures.count < BATCH_ERASURES;
         request->redactions++) {
        const uint32_t node = graph_lookup(graph, room_redaction_target(room, request->redactions));
        if (node != NONE && room_deletion(room, node) == DELETION_ERASED)
            VEC_PUSH(request->erasures, *room_redaction_target(room, request->redactions));
    }
    VEC_EACH (node, feed->hollow) {
        if (!has_space(request, events) || (!store_has_content(feed->store, *node) &&
                                            room_deletion(room, *node) != DELETION_ERASED))
            continue;
        if (store_has_content(feed->store, *node))
            add_line(feed, request, *node);
        VEC_PUSH(request->filled, *node);
        events++;
    }
    /* A deletion is not acknowledged while erasures are left. */
    for (request->stored = feed->stored;
         request->stored < graph_size(graph) && has_space(request, events) &&
         request->redactions == room_redaction_count(room);
         request->stored++) {
        const uint32_t node = request->stored;
        if (!store_has_content(feed->store, node) && room_deletion(room, node) != DELETION_ERASED &&
            !index_list_has(&feed->hollow, node))
            VEC_PUSH(feed->hollow, node);
        if ((node < feed->fetched.count && feed->fetched.at[node]) ||
            store_origin(feed->store, node) == feed->source.share.number)
            continue;
        add_line(feed, request, node);
        events++;
    }
}

/* The cache was rebuilt or the stream made anew, so either may have lost events. */
static bool is_outdated(const struct feed *feed)
{
    return feed->generation != store_generation(feed->store) ||
           feed->epoch != jetstream_epoch(feed->cluster->jetstream);
}

static void start_over(struct feed *feed)
{
    feed->epoch = jetstream_epoch(feed->cluster->jetstream);
    feed->round++;
    feed->generation = store_generation(feed->store);
    feed->sequence = feed->stored = feed->redactions = feed->fetched.count = feed->hollow.count = 0;
    feed->phase = PHASE_CATCHING_UP;
    want_fetch(feed);
}

static void start_fetch(struct feed *feed)
{
    feed->fetch = FETCH_RUNNING;
    workers_submit(feed->cluster->workers, &request_new(feed, run_fetch, finish_fetch)->job);
}

static void start_upload_if_needed(struct feed *feed)
{
    struct request *request = request_new(feed, run_upload, finish_upload);
    plan_upload(feed, request);
    if (request->stored == feed->stored && request->redactions == feed->redactions &&
        request->filled.count == 0) {
        end_request(request, NULL);
        return;
    }
    feed->upload = UPLOAD_RUNNING;
    workers_submit(feed->cluster->workers, &request->job);
}

static void tend(struct feed *feed)
{
    if (is_outdated(feed))
        start_over(feed);
    if (feed->health == HEALTH_AWAITING_RETRY)
        return;
    if (feed->fetch == FETCH_DUE)
        start_fetch(feed);
    if (feed->phase == PHASE_READY && feed->upload == UPLOAD_IDLE)
        start_upload_if_needed(feed);
}

static void finish_news(struct job *job)
{
    struct request *request = request_of(job);
    struct feed *feed = feed_of(request);
    if (feed) {
        want_fetch(feed);
        tend(feed);
    }
    free(request);
}

static void on_news(void *cluster, const struct room_id *room)
{
    struct request *request = NEW(struct request);
    *request = (struct request){.job.finish = finish_news, .cluster = cluster, .room = *room};
    workers_submit(request->cluster->workers, &request->job);
}

static void on_change(void *context, struct store *store)
{
    struct feed *feed = map_get(&((struct cluster *)context)->feeds, store_id(store));
    if (feed)
        tend(feed);
}

static void look_at_stream(struct job *job)
{
    struct request *request = request_of(job);
    jetstream_find_stream(request->cluster->jetstream, &request->error);
}

static void finish_look(struct job *job)
{
    struct request *request = request_of(job);
    request->cluster->is_looking = false;
    free(request);
}

static void on_retry(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)events;
    struct cluster *cluster = timer->data;
    const bool polls = ++cluster->retries % RETRIES_PER_POLL == 0;
    VEC_EACH (slot, cluster->feeds.slots) {
        struct feed *feed = slot->value;
        if (!feed || !(polls || feed->health == HEALTH_AWAITING_RETRY || is_outdated(feed)))
            continue;
        if (!cluster->is_looking)
            workers_submit(cluster->workers, &request_new(feed, look_at_stream, finish_look)->job);
        cluster->is_looking = true;
        feed->health = HEALTH_GOOD;
        want_fetch(feed);
        tend(feed);
    }
    if (cluster->feeds.count == 0)
        ev_timer_stop(loop, timer);
}

/* The note holds only for the stream, and the log, that it was made with. */
static void recall_position(struct feed *feed)
{
    const json_t *note = store_note(feed->store, "cluster");
    struct event_id last;
    const uint32_t node = event_id_parse(json_get_span(note, "last"), &last)
                              ? graph_lookup(store_graph(feed->store), &last)
                              : NONE;
    if (node == NONE || node != json_get_integer(note, "node") ||
        json_get_integer(note, "epoch") != jetstream_epoch(feed->cluster->jetstream))
        return;
    feed->stored = node + 1;
    feed->sequence = (uint64_t)json_get_integer(note, "sequence");
    feed->redactions = (uint32_t)MIN(json_get_integer(note, REDACTIONS_KEY),
                                     room_redaction_count(store_room(feed->store)));
    store_wanted(feed->store, &feed->hollow);
}

/* Without the note, the room is read from the start of the stream next time. */
static void save_position(struct feed *feed)
{
    const uint32_t node = feed->stored - 1;
    const struct id_text last = event_id_text(&graph_node(store_graph(feed->store), node)->id);
    json_t *note =
        json_pack("{sI sI sI sI ss}", "epoch", (json_int_t)feed->epoch, "sequence",
                  (json_int_t)feed->sequence, REDACTIONS_KEY, (json_int_t)feed->redactions, "node",
                  (json_int_t)node, "last", last.text);
    struct error error;
    if (!store_set_note(feed->store, "cluster", note, &error))
        logger_failure("save a room's position in JetStream", &error);
}

static bool is_settled(const struct feed *feed)
{
    return feed->phase == PHASE_READY && feed->upload == UPLOAD_IDLE &&
           feed->stored == graph_size(store_graph(feed->store));
}

static void close_feed(struct feed *feed)
{
    map_set(&feed->cluster->feeds, store_id(feed->store), NULL);
    if (is_settled(feed) && feed->stored > 0 &&
        feed->source.share.events + feed->source.refused == 0)
        save_position(feed);
    jetstream_unwatch(feed->cluster->jetstream, feed->news);
    ingest_forget(feed->store, &feed->source);
    VEC_FREE(feed->fetched);
    VEC_FREE(feed->hollow);
    free(feed);
}

static bool prepare(void *context, struct store *store)
{
    struct cluster *cluster = context;
    struct feed *feed = map_get(&cluster->feeds, store_id(store));
    if (!feed) {
        feed = NEW(struct feed);
        *feed = (struct feed){.cluster = cluster,
                              .store = store,
                              .news = jetstream_watch(cluster->jetstream, store_id(store)),
                              .source = event_source_new_bulk(cluster->replica),
                              .generation = store_generation(store),
                              .epoch = jetstream_epoch(cluster->jetstream),
                              .phase = PHASE_CATCHING_UP,
                              .fetch = FETCH_DUE};
        map_set(&cluster->feeds, store_id(store), feed);
        recall_position(feed);
        tend(feed);
        if (!ev_is_active(&cluster->retry))
            ev_timer_again(EV_DEFAULT, &cluster->retry);
    }
    return feed->phase == PHASE_READY;
}

static uint32_t stored(void *context, struct store *store)
{
    const struct feed *feed = map_get(&((struct cluster *)context)->feeds, store_id(store));
    return feed && !is_outdated(feed) ? feed->stored : 0;
}

static bool release(void *context, struct store *store)
{
    struct feed *feed = map_get(&((struct cluster *)context)->feeds, store_id(store));
    if (feed && (!is_settled(feed) || is_fetching(feed)))
        return false;
    if (feed)
        close_feed(feed);
    return true;
}

struct cluster *cluster_new(struct replica *replica, const struct cluster_options *options,
                            struct error *error)
{
    struct cluster *cluster = NEW(struct cluster);
    *cluster = (struct cluster){
        .replica = replica,
        .options = *options,
        .jetstream = jetstream_connect(options->urls, options->replicas, on_news, cluster, error)};
    if (!cluster->jetstream) {
        free(cluster);
        return NULL;
    }
    cluster->workers = workers_new();
    ev_timer_init(&cluster->retry, on_retry, 0, RETRY_SECONDS);
    cluster->retry.data = cluster;
    replica_subscribe(replica, (struct subscriber){on_change, cluster});
    return cluster;
}

void cluster_free(struct cluster *cluster)
{
    if (!cluster)
        return;
    VEC(struct feed *) feeds = {0};
    replica_unsubscribe(cluster->replica, cluster);
    ev_timer_stop(EV_DEFAULT, &cluster->retry);
    workers_stop(cluster->workers);
    VEC_EACH (slot, cluster->feeds.slots)
        if (slot->value)
            VEC_PUSH(feeds, slot->value);
    VEC_EACH (feed, feeds)
        close_feed(*feed);
    VEC_FREE(feeds);
    jetstream_close(cluster->jetstream);
    workers_free(cluster->workers);
    map_free(&cluster->feeds);
    free(cluster);
}

struct upstream cluster_upstream(struct cluster *cluster)
{
    return (struct upstream){
        .context = cluster, .prepare = prepare, .stored = stored, .release = release};
}

void cluster_serve(struct cluster *cluster, struct syncer *syncer)
{
    cluster->syncer = syncer;
}
