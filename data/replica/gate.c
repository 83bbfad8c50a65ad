#include "data/replica/gate.h"

#include "data/replica/room_files.h"
#include "src/base/logger.h"
#include "src/room/aftermath.h"
#include "src/room/expiry.h"
#include "src/room/link_terms.h"

/* Events that would be void wait under this name, unstored, in case one that is part of the room
 * turns out to descend from them. So a removed member cannot grow the log. */
static const struct event_id until_carried;

struct gate {
    struct history *history;
    const struct replica_options *options;
    struct room_id id;
    struct pending *pending;
    /* Released from the buffer, and yet to be judged again. */
    waiting_list ready;
    bool rights_changed;
    int64_t pause_at;
    struct space *space;
    /* In this generation of the history, the buffer has heard of this many nodes. */
    uint32_t generation, known_nodes;
    /* Source numbers, for the nodes from `first_origin` on. */
    index_list origins;
    uint32_t first_origin;
    /* The source of the events in the waiting file, and how many that holds. */
    struct event_source kept;
    uint32_t kept_on_disk;
};

struct gate *gate_new(struct history *history, const struct replica_options *options,
                      const struct room_id *id, struct space *space, uint32_t kept_number)
{
    struct gate *gate = NEW(struct gate);
    *gate = (struct gate){.history = history,
                          .options = options,
                          .id = *id,
                          .space = space,
                          .pending = pending_new(),
                          .pause_at = NEVER,
                          .kept = event_source_numbered(kept_number)};
    return gate;
}

void gate_free(struct gate *gate)
{
    pending_free(gate->pending);
    VEC_EACH (waiting, gate->ready)
        event_free(waiting->event);
    VEC_FREE(gate->ready);
    VEC_FREE(gate->origins);
    free(gate);
}

static struct room *room_of(const struct gate *gate)
{
    return history_loaded(gate->history)->room;
}

static struct graph *graph_of(const struct gate *gate)
{
    return room_graph(room_of(gate));
}

static struct event_source *source_of(const struct waiting *waiting)
{
    return CONTAINER_OF(waiting->source, struct event_source, share);
}

static void release_children(struct gate *gate, uint32_t node)
{
    const enum kind kind = room_kind(room_of(gate), node);
    pending_release(gate->pending, &graph_node(graph_of(gate), node)->id, &gate->ready);
    gate->rights_changed |= kinds[kind].membership || kind == KIND_CREATE || kind == KIND_INVITE;
}

void gate_follow_history(struct gate *gate)
{
    const uint32_t generation = history_loaded(gate->history)->generation;
    if (generation == 0)
        return;
    const uint32_t size = graph_size(graph_of(gate));
    if (gate->generation != generation) {
        gate->generation = generation;
        gate->known_nodes = gate->origins.count = 0;
        gate->first_origin = size;
    }
    for (uint32_t node = gate->known_nodes; node < size && pending_count(gate->pending) > 0; node++)
        release_children(gate, node);
    gate->known_nodes = size;
}

static uint32_t append(struct gate *gate, const struct event *event, const struct verdict *verdict,
                       uint32_t origin)
{
    const uint32_t node = history_append(gate->history, event, verdict, origin == 0);
    VEC_RESIZE(gate->origins, node - gate->first_origin + 1);
    gate->origins.at[node - gate->first_origin] = origin;
    gate->known_nodes = node + 1;
    release_children(gate, node);
    return node;
}

/* A full room can still be defended. Removals and deletions get a sixteenth more, and so does all
 * that moderators write, since their removals descend from it. */
static bool within_quota(const struct gate *gate, const struct event *event, enum kind kind,
                         enum rank rank, struct error *error)
{
    const uint64_t quota = gate->options->room_quota;
    struct space *space = gate->space;
    const uint64_t needed = room_views_size(room_of(gate)) + event->line.length;
    uint64_t allowed = quota;
    if (kind_is_removal(kind) || kind == KIND_ERASE)
        allowed += quota / 16;
    if (rank >= RANK_MODERATOR)
        allowed += quota / 16;
    if (quota == 0 ||
        log_size(event_log_file(history_log(gate->history))) + space->file_bytes + needed <=
            allowed)
        return true;
    if (space_used(space, gate->history, quota, space->file_bytes, space->removed_file_bytes) +
            needed >
        allowed)
        return FAIL(error, "the room has reached its quota of %llu bytes here",
                    (unsigned long long)quota);
    return true;
}

/* Takes another copy of a known event. It helps only if it has what the stored one lacks. */
static bool complete(struct gate *gate, uint32_t node, struct event *event)
{
    struct intent intent;
    struct error why_not;
    if (room_kind(room_of(gate), node) == KIND_LOST && intent_read(event, &intent, &why_not)) {
        history_recover(gate->history, event);
        return true;
    }
    const bool lacks_content = room_kind(room_of(gate), node) != KIND_LOST &&
                               !event_log_has_content(history_log(gate->history), node) &&
                               room_deletion(room_of(gate), node) != DELETION_ERASED;
    const bool helps = event->content && lacks_content &&
                       within_quota(gate, event, KIND_MESSAGE, RANK_MEMBER, &why_not);
    if (helps)
        history_complete(gate->history, node, event);
    event_free(event);
    return helps;
}

static bool is_reported_deletion(const struct gate *gate, const struct waiting *waiting)
{
    return source_of(waiting)->reports_deletions &&
           aftermath_erases_more(room_of(gate), waiting->event);
}

static void wait_for_parent(struct gate *gate, struct waiting waiting,
                            const struct verdict *verdict)
{
    struct event_source *source = source_of(&waiting);
    const struct event_id missing = *verdict->missing;
    waiting.is_carrier = is_reported_deletion(gate, &waiting) ||
                         pending_is_carried(gate->pending, &waiting.event->id) ||
                         monitor_sender_is_entitled(room_of(gate), waiting.event, &verdict->intent);
    if (!pending_add(gate->pending, &missing, waiting)) {
        source->overflowed++;
        event_source_refuse(source, waiting.place, "too many events are waiting for their parents");
    } else if (waiting.is_carrier) {
        pending_recall(gate->pending, &missing, &gate->ready);
    }
}

/* A void event is kept only if an effective one descends from it. If a chain of void events was too
 * long for the buffer, that descent cannot be followed; then a member's word is taken for it when
 * they send the chain again. */
static bool is_needed(const struct gate *gate, const struct waiting *waiting)
{
    return is_reported_deletion(gate, waiting) ||
           pending_is_carried(gate->pending, &waiting->event->id) ||
           (!source_of(waiting)->is_outsider &&
            pending_has_lost_ancestors(gate->pending, waiting->source));
}

/* Someone who has no other right brings a join by a link that is spent or late. An invitation that
 * has only just come from them is part of a room that is new here. */
static bool breaks_terms(const struct gate *gate, const struct waiting *waiting,
                         const struct verdict *verdict, struct error *error)
{
    const struct room *room = room_of(gate);
    if (verdict->intent.kind != KIND_JOIN || !source_of(waiting)->is_outsider)
        return false;
    const uint32_t invitation = room_act_node(room, verdict->auth_act);
    const enum link_state state =
        link_terms_state(room, room_subject(room, invitation),
                         room_find_user(room, &waiting->event->sender), expiry_now(room));
    if (state == LINK_HOLDS || gate_origin(gate, invitation) == waiting->source->number)
        return false;
    error_set(error, "%s", link_terms_words(state));
    return true;
}

static void consider(struct gate *gate, struct waiting waiting)
{
    struct event_source *source = source_of(&waiting);
    const uint32_t known = graph_lookup(graph_of(gate), &waiting.event->id);
    if (known != NONE) {
        if (complete(gate, known, waiting.event))
            source->stored++;
        else
            source->known++;
        return;
    }
    struct verdict verdict;
    struct error error;
    const enum admission admission =
        monitor_judge(room_of(gate), waiting.event, false, &verdict, &error);
    if (admission == LACKS_PARENT) {
        wait_for_parent(gate, waiting, &verdict);
        return;
    }
    if (admission == ADMITTED && verdict.is_void && !is_needed(gate, &waiting)) {
        waiting.is_carrier = false;
        pending_add(gate->pending, &until_carried, waiting);
        return;
    }
    if (admission == ADMITTED && !breaks_terms(gate, &waiting, &verdict, &error) &&
        within_quota(gate, waiting.event, verdict.intent.kind, verdict.rank, &error)) {
        append(gate, waiting.event, &verdict, source->share.number);
        source->stored++;
    } else {
        event_source_refuse(source, waiting.place, error.message);
    }
    event_free(waiting.event);
}

void gate_pause_at(struct gate *gate, int64_t time)
{
    gate->pause_at = time;
}

bool gate_is_paused(const struct gate *gate)
{
    const struct clock *clock = gate->options->clock;
    return gate->pause_at != NEVER && clock->steady(clock) >= gate->pause_at;
}

bool gate_has_work(const struct gate *gate)
{
    return gate->ready.count > 0;
}

void gate_drain(struct gate *gate)
{
    while (gate->ready.count > 0) {
        consider(gate, gate->ready.at[--gate->ready.count]);
        if (gate_is_paused(gate))
            return;
    }
}

/* A change of rights may make a held event effective, or let a waiting one carry it. */
static bool is_unsettled(const struct gate *gate)
{
    return gate->rights_changed && pending_is_awaited(gate->pending, &until_carried);
}

void gate_settle(struct gate *gate)
{
    while (gate->ready.count == 0 && is_unsettled(gate)) {
        gate->rights_changed = false;
        pending_recall_all(gate->pending, &gate->ready);
        gate_drain(gate);
    }
}

bool gate_holds(const struct gate *gate, const struct event *event)
{
    const uint32_t node = graph_lookup(graph_of(gate), &event->id);
    return node != NONE && event_log_has_content(history_log(gate->history), node);
}

void gate_submit(struct gate *gate, struct event_source *source, struct event *event,
                 uint64_t place)
{
    struct error error;
    if (!event->signature_checked && !gate_holds(gate, event) &&
        !event_check_signature(event, &error)) {
        event_source_refuse(source, place, error.message);
        event_free(event);
        return;
    }
    consider(gate, (struct waiting){event, &source->share, place, false});
    gate_drain(gate);
}

static uint32_t append_local(struct gate *gate, const struct event *event, struct error *error)
{
    struct verdict verdict;
    if (monitor_judge(room_of(gate), event, false, &verdict, error) != ADMITTED)
        return NONE;
    if (verdict.is_void) {
        error_set(error, "a removal has taken away the right to do that");
        return NONE;
    }
    return append(gate, event, &verdict, 0);
}

uint32_t gate_submit_local(struct gate *gate, struct event *event, struct error *error)
{
    uint32_t node = graph_lookup(graph_of(gate), &event->id);
    if (node == NONE)
        node = append_local(gate, event, error);
    event_free(event);
    gate_drain(gate);
    return node;
}

uint32_t gate_pending_count(const struct gate *gate)
{
    return pending_count(gate->pending);
}

uint32_t gate_origin(const struct gate *gate, uint32_t node)
{
    const uint32_t index = node - gate->first_origin;
    return index < gate->origins.count ? gate->origins.at[index] : 0;
}

bool gate_awaits_parents(const struct gate *gate, const struct event_source *source)
{
    return pending_has_carrier(gate->pending, &source->share);
}

static waiting_list withdraw(struct gate *gate, const struct event_source *source)
{
    waiting_list withdrawn = {0};
    pending_withdraw(gate->pending, &source->share, &withdrawn);
    for (uint32_t i = gate->ready.count; i-- > 0;) {
        if (gate->ready.at[i].source != &source->share)
            continue;
        VEC_PUSH(withdrawn, gate->ready.at[i]);
        gate->ready.at[i] = gate->ready.at[--gate->ready.count];
    }
    return withdrawn;
}

void gate_forget(struct gate *gate, struct event_source *source)
{
    waiting_list withdrawn = withdraw(gate, source);
    VEC_EACH (waiting, withdrawn)
        event_free(waiting->event);
    VEC_FREE(withdrawn);
}

/* Takes a void event out of the buffer, with all that wait on it and on each other. None of those
 * is a carrier, or it would have been stored. */
static void drop_void_run(struct gate *gate, struct waiting first, leftover_list *leftovers)
{
    waiting_list run = {0};
    VEC_PUSH(run, first);
    while (run.count > 0) {
        const struct waiting waiting = run.at[--run.count];
        pending_release(gate->pending, &waiting.event->id, &run);
        if (waiting.source == first.source)
            VEC_PUSH(*leftovers, {.place = waiting.place, .is_void = true});
        event_free(waiting.event);
    }
    VEC_FREE(run);
}

static void drop_void_runs(struct gate *gate, const struct event_source *source,
                           leftover_list *leftovers)
{
    waiting_list heads = {0};
    pending_release(gate->pending, &until_carried, &heads);
    VEC_EACH (head, heads) {
        if (head->source == &source->share)
            drop_void_run(gate, *head, leftovers);
        else
            pending_add(gate->pending, &until_carried, *head);
    }
    VEC_FREE(heads);
}

/* The parent that the event lacks, or NULL. */
static const struct event_id *missing_parent(const struct gate *gate, const struct event *event)
{
    for (uint32_t i = 0; i < event->parent_count; i++)
        if (graph_lookup(graph_of(gate), &event->parents[i]) == NONE)
            return &event->parents[i];
    return NULL;
}

void gate_keep_leftovers(struct gate *gate, struct event_source *source, leftover_list *leftovers)
{
    gate_settle(gate);
    drop_void_runs(gate, source, leftovers);
    waiting_list withdrawn = withdraw(gate, source);
    VEC_EACH (waiting, withdrawn) {
        const struct event_id *missing = missing_parent(gate, waiting->event);
        const uint32_t sender = room_find_user(room_of(gate), &waiting->event->sender);
        if (!missing || room_is_banned(room_of(gate), sender)) {
            VEC_PUSH(*leftovers, {.place = waiting->place, .is_void = true});
            event_free(waiting->event);
            continue;
        }
        VEC_PUSH(*leftovers, {.place = waiting->place, .missing = *missing});
        consider(gate, (struct waiting){waiting->event, &gate->kept.share, 0, false});
        gate->kept_on_disk = NONE;
    }
    VEC_FREE(withdrawn);
    gate_drain(gate);
}

void gate_load_kept(struct gate *gate)
{
    struct buffer text = {0};
    struct error error;
    if (!disk_read_all(gate->options->disk, room_file(&gate->id, WAITING_ENDING).name, &text,
                       &error))
        logger_failure("read the events that lack a parent", &error);
    for (char *rest = text.bytes; rest && *rest; gate->kept_on_disk++) {
        struct event *event = event_parse(span_of(strsep(&rest, "\n")), &error);
        if (event)
            gate_submit(gate, &gate->kept, event, 0);
    }
    buffer_free(&text);
}

bool gate_has_unsaved_kept(const struct gate *gate)
{
    return gate->kept_on_disk != gate->kept.share.events;
}

void gate_save_kept(struct gate *gate)
{
    if (!gate_has_unsaved_kept(gate))
        return;
    struct disk *disk = gate->options->disk;
    const struct file_name file = room_file(&gate->id, WAITING_ENDING);
    waiting_list withdrawn = withdraw(gate, &gate->kept);
    struct buffer text = {0};
    struct error error;
    VEC_EACH (waiting, withdrawn) {
        const struct event_id *missing = missing_parent(gate, waiting->event);
        const struct event_id awaited = missing ? *missing : until_carried;
        buffer_printf(&text, "%s\n", waiting->event->line.bytes);
        pending_add(gate->pending, &awaited, *waiting);
    }
    if (text.length == 0)
        disk->remove(disk, file.name);
    else if (!disk_replace(disk, file.name, buffer_span(&text), &error))
        logger_failure("keep the events that lack a parent", &error);
    gate->kept_on_disk = gate->kept.share.events;
    buffer_free(&text);
    VEC_FREE(withdrawn);
}
