#include "net/relay/nats/cluster.h"

#include "data/replica/intake.h"
#include "data/replica/notes.h"
#include "net/relay/nats/jetstream.h"
#include "net/relay/nats/workers.h"

#include <ev.h>

#define RETRY_SECONDS 0.25

enum {
    /* News can be lost, so each room is also read at every this many retries. */
    RETRIES_PER_POLL = 20,
    BATCH_EVENTS = 256,
    BATCH_BYTES = 256 * KIB,
    BATCH_ERASURES = 256,
    WARNING_GAP_MS = 10000,
};

/* A room that this relay follows. It has at most one fetch and one store under way. */
struct feed {
    struct cluster *cluster;
    struct ledger *ledger;
    struct jetstream_news *news;
    struct intake intake;
    uint32_t generation;
    int64_t epoch;
    /* Rises when it starts over. Tasks of earlier rounds do not count. */
    uint32_t round;
    /* The last batch that was taken in. */
    uint64_t sequence;
    /* JetStream holds the nodes below `stored`, and has carried out the claims below `claims`. */
    uint32_t stored, claims;
    /* By node: a fetch has shown that JetStream holds it. */
    VEC(bool) fetched;
    /* Stored without content, which may yet come. */
    index_list hollow;
    bool is_ready, has_news, is_fetching, is_storing, has_failed;
};

struct cluster {
    struct replica *replica;
    struct hub *hub;
    struct cluster_options options;
    struct jetstream *jetstream;
    struct workers *workers;
    struct map feeds;
    ev_timer retry;
    uint32_t retries;
    bool is_looking;
    int64_t warned_at;
};

struct task {
    struct job job;
    struct cluster *cluster;
    struct room_id room;
    uint32_t round;
    struct buffer lines;
    uint64_t sequence;
    VEC(struct event_id) erasures;
    /* What holds once it has succeeded. */
    uint32_t stored, claims;
    index_list filled;
    bool ok;
    struct error error;
};

static void tend(struct feed *feed);

static span_list split_lines(const struct buffer *text)
{
    span_list lines = {0};
    for (struct span rest = buffer_span(text); rest.length > 0;)
        VEC_PUSH(lines, span_take_line(&rest));
    return lines;
}

static struct task *task_new(const struct feed *feed, void (*work)(struct job *),
                             void (*finish)(struct job *))
{
    struct task *task = NEW(struct task);
    *task = (struct task){.job = {.work = work, .finish = finish},
                          .cluster = feed->cluster,
                          .room = *ledger_id(feed->ledger),
                          .round = feed->round,
                          .sequence = feed->sequence};
    return task;
}

/* NULL once the relay is stopping. */
static struct feed *feed_of(const struct task *task)
{
    return map_get(&task->cluster->feeds, &task->room);
}

static void end_task(struct task *task, struct feed *feed)
{
    struct cluster *cluster = task->cluster;
    if (feed && !task->ok && hub_now(cluster->hub) - cluster->warned_at > WARNING_GAP_MS) {
        cluster->warned_at = hub_now(cluster->hub);
        cluster->options.warn(task->error.message);
    }
    if (feed) {
        feed->has_failed |= !task->ok;
        tend(feed);
        hub_resume(cluster->hub, feed->ledger);
    }
    buffer_free(&task->lines);
    VEC_FREE(task->erasures);
    VEC_FREE(task->filled);
    free(task);
}

static void fetch(struct job *job)
{
    struct task *task = (struct task *)job;
    task->ok = jetstream_fetch(task->cluster->jetstream, &task->room, &task->sequence, &task->lines,
                               &task->error);
}

static bool take_in(struct feed *feed, struct task *task)
{
    span_list lines = split_lines(&task->lines);
    VEC(struct event_id) ids = {0};
    VEC_RESIZE(ids, lines.count);
    struct batch batch = intake_start_batch(feed->cluster->replica, &lines);
    batch.ids = ids.at;
    const bool ok =
        intake_offer_batch(feed->ledger, &feed->intake, &batch, NEVER, &task->error) == BATCH_DONE;
    VEC_RESIZE(feed->fetched, MAX(feed->fetched.count, graph_size(ledger_graph(feed->ledger))));
    VEC_EACH (id, ids) {
        const uint32_t node = graph_lookup(ledger_graph(feed->ledger), id);
        if (node != NONE)
            feed->fetched.at[node] = true;
    }
    VEC_FREE(ids);
    VEC_FREE(lines);
    return ok;
}

static void finish_fetch(struct job *job)
{
    struct task *task = (struct task *)job;
    struct feed *feed = feed_of(task);
    if (feed && task->round == feed->round) {
        const bool is_at_end = task->ok && task->sequence == feed->sequence;
        task->ok = task->ok && (is_at_end || take_in(feed, task));
        if (task->ok && task->round == feed->round)
            feed->sequence = task->sequence;
        feed->is_ready |= is_at_end;
        feed->has_news |= !is_at_end;
    }
    if (feed)
        feed->is_fetching = false;
    end_task(task, feed);
}

static void store(struct job *job)
{
    struct task *task = (struct task *)job;
    struct jetstream *jetstream = task->cluster->jetstream;
    span_list lines = split_lines(&task->lines);
    task->ok = lines.count == 0 || jetstream_publish(jetstream, &task->room, &lines, &task->error);
    VEC_EACH (event, task->erasures)
        task->ok = task->ok && jetstream_erase(jetstream, &task->room, event, &task->error);
    VEC_FREE(lines);
}

static void finish_store(struct job *job)
{
    struct task *task = (struct task *)job;
    struct feed *feed = feed_of(task);
    if (feed && task->ok && task->round == feed->round) {
        feed->stored = task->stored;
        feed->claims = task->claims;
        VEC_EACH (node, task->filled)
            VEC_DROP(feed->hollow, *node);
    }
    if (feed)
        feed->is_storing = false;
    end_task(task, feed);
}

static bool has_space(const struct task *task, uint32_t events)
{
    return events < BATCH_EVENTS && task->lines.length < BATCH_BYTES;
}

static void add_line(struct feed *feed, struct task *task, uint32_t node)
{
    if (ledger_add_line(feed->ledger, node, &task->lines))
        buffer_add_text(&task->lines, "\n");
}

static void plan_store(struct feed *feed, struct task *task)
{
    const struct room *room = ledger_room(feed->ledger);
    const struct graph *graph = room_graph(room);
    uint32_t events = 0;
    for (task->claims = feed->claims;
         task->claims < room_claim_count(room) && task->erasures.count < BATCH_ERASURES;
         task->claims++) {
        const uint32_t node = graph_lookup(graph, room_claim_target(room, task->claims));
        if (node != NONE && room_deletion(room, node) == DELETION_ERASED)
            VEC_PUSH(task->erasures, *room_claim_target(room, task->claims));
    }
    VEC_EACH (node, feed->hollow) {
        if (!has_space(task, events) || (!ledger_has_content(feed->ledger, *node) &&
                                         room_deletion(room, *node) != DELETION_ERASED))
            continue;
        if (ledger_has_content(feed->ledger, *node))
            add_line(feed, task, *node);
        VEC_PUSH(task->filled, *node);
        events++;
    }
    /* A deletion is not acknowledged while erasures are left. */
    for (task->stored = feed->stored; task->stored < graph_size(graph) && has_space(task, events) &&
                                      task->claims == room_claim_count(room);
         task->stored++) {
        const uint32_t node = task->stored;
        if (!ledger_has_content(feed->ledger, node) &&
            room_deletion(room, node) != DELETION_ERASED && !index_list_has(&feed->hollow, node))
            VEC_PUSH(feed->hollow, node);
        if ((node < feed->fetched.count && feed->fetched.at[node]) ||
            ledger_origin(feed->ledger, node) == feed->intake.source.number)
            continue;
        add_line(feed, task, node);
        events++;
    }
}

/* The cache was rebuilt or the stream made anew, so either may have lost events. */
static bool is_outdated(const struct feed *feed)
{
    return feed->generation != ledger_generation(feed->ledger) ||
           feed->epoch != jetstream_epoch(feed->cluster->jetstream);
}

static void tend(struct feed *feed)
{
    if (is_outdated(feed)) {
        feed->epoch = jetstream_epoch(feed->cluster->jetstream);
        feed->round++;
        feed->generation = ledger_generation(feed->ledger);
        feed->sequence = feed->stored = feed->claims = feed->fetched.count = feed->hollow.count = 0;
        feed->is_ready = false;
        feed->has_news = true;
    }
    if (feed->has_failed)
        return;
    if (feed->has_news && !feed->is_fetching) {
        feed->has_news = false;
        feed->is_fetching = true;
        workers_submit(feed->cluster->workers, &task_new(feed, fetch, finish_fetch)->job);
    }
    if (!feed->is_ready || feed->is_storing)
        return;
    struct task *task = task_new(feed, store, finish_store);
    plan_store(feed, task);
    feed->is_storing =
        task->stored != feed->stored || task->claims != feed->claims || task->filled.count > 0;
    if (feed->is_storing)
        workers_submit(feed->cluster->workers, &task->job);
    else
        end_task(task, NULL);
}

static void finish_news(struct job *job)
{
    struct task *task = (struct task *)job;
    struct feed *feed = feed_of(task);
    if (feed) {
        feed->has_news = true;
        tend(feed);
    }
    free(task);
}

static void on_news(void *cluster, const struct room_id *room)
{
    struct task *task = NEW(struct task);
    *task = (struct task){.job.finish = finish_news, .cluster = cluster, .room = *room};
    workers_submit(task->cluster->workers, &task->job);
}

static void on_change(void *context, struct ledger *ledger)
{
    struct feed *feed = map_get(&((struct cluster *)context)->feeds, ledger_id(ledger));
    if (feed)
        tend(feed);
}

static void look_at_stream(struct job *job)
{
    struct task *task = (struct task *)job;
    jetstream_find_stream(task->cluster->jetstream, &task->error);
}

static void finish_look(struct job *job)
{
    ((struct task *)job)->cluster->is_looking = false;
    free(job);
}

static void on_retry(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)events;
    struct cluster *cluster = timer->data;
    const bool polls = ++cluster->retries % RETRIES_PER_POLL == 0;
    VEC_EACH (slot, cluster->feeds.slots) {
        struct feed *feed = slot->value;
        if (!feed || !(polls || feed->has_failed || is_outdated(feed)))
            continue;
        if (!cluster->is_looking)
            workers_submit(cluster->workers, &task_new(feed, look_at_stream, finish_look)->job);
        cluster->is_looking = true;
        feed->has_failed = false;
        feed->has_news = true;
        tend(feed);
    }
    if (cluster->feeds.count == 0)
        ev_timer_stop(loop, timer);
}

/* The note holds only for the stream, and the log, that it was made with. */
static void recall_position(struct feed *feed)
{
    const json_t *note = notes_get(feed->ledger, "cluster");
    struct event_id last;
    const uint32_t node = event_id_parse(json_get_span(note, "last"), &last)
                              ? graph_lookup(ledger_graph(feed->ledger), &last)
                              : NONE;
    if (node == NONE || node != json_get_integer(note, "node") ||
        json_get_integer(note, "epoch") != jetstream_epoch(feed->cluster->jetstream))
        return;
    feed->stored = node + 1;
    feed->sequence = (uint64_t)json_get_integer(note, "sequence");
    feed->claims = (uint32_t)MIN(json_get_integer(note, "claims"),
                                 room_claim_count(ledger_room(feed->ledger)));
    ledger_wanted(feed->ledger, &feed->hollow);
}

static bool is_settled(const struct feed *feed)
{
    return feed->is_ready && !feed->is_storing &&
           feed->stored == graph_size(ledger_graph(feed->ledger));
}

static void close_feed(struct feed *feed)
{
    struct error ignored;
    map_set(&feed->cluster->feeds, ledger_id(feed->ledger), NULL);
    if (is_settled(feed) && feed->stored > 0 &&
        feed->intake.source.events + feed->intake.refused == 0)
        notes_set(
            feed->ledger, "cluster",
            json_pack(
                "{sI sI sI sI ss}", "epoch", (json_int_t)feed->epoch, "sequence",
                (json_int_t)feed->sequence, "claims", (json_int_t)feed->claims, "node",
                (json_int_t)feed->stored - 1, "last",
                event_id_text(&graph_node(ledger_graph(feed->ledger), feed->stored - 1)->id).text),
            &ignored);
    jetstream_unwatch(feed->cluster->jetstream, feed->news);
    intake_forget(feed->ledger, &feed->intake);
    VEC_FREE(feed->fetched);
    VEC_FREE(feed->hollow);
    free(feed);
}

static bool prepare(void *context, struct ledger *ledger)
{
    struct cluster *cluster = context;
    struct feed *feed = map_get(&cluster->feeds, ledger_id(ledger));
    if (!feed) {
        feed = NEW(struct feed);
        *feed = (struct feed){.cluster = cluster,
                              .ledger = ledger,
                              .news = jetstream_watch(cluster->jetstream, ledger_id(ledger)),
                              .intake = intake_new_bulk(cluster->replica),
                              .generation = ledger_generation(ledger),
                              .epoch = jetstream_epoch(cluster->jetstream),
                              .has_news = true};
        map_set(&cluster->feeds, ledger_id(ledger), feed);
        recall_position(feed);
        tend(feed);
        if (!ev_is_active(&cluster->retry))
            ev_timer_again(EV_DEFAULT, &cluster->retry);
    }
    return feed->is_ready;
}

static uint32_t stored(void *context, struct ledger *ledger)
{
    const struct feed *feed = map_get(&((struct cluster *)context)->feeds, ledger_id(ledger));
    return feed && !is_outdated(feed) ? feed->stored : 0;
}

static bool release(void *context, struct ledger *ledger)
{
    struct feed *feed = map_get(&((struct cluster *)context)->feeds, ledger_id(ledger));
    if (feed && (!is_settled(feed) || feed->is_fetching))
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
    return (struct upstream){cluster, prepare, stored, release};
}

void cluster_serve(struct cluster *cluster, struct hub *hub)
{
    cluster->hub = hub;
}
