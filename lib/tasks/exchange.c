/* The calls of meg.h that fetch, deliver and sync. Each follows a plan of rounds. In a round, all
 * its rooms start at once, so that they share the wait, and are then seen to one after another. */
#include "data/member/hosts.h"
#include "data/member/maintenance.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/link_closing.h"
#include "data/offers/moves.h"
#include "data/person/own_room.h"
#include "lib/follow/attention.h"
#include "lib/handle/tor.h"
#include "lib/tasks/file_wait.h"
#include "lib/words/notices.h"

#include <stdlib.h>

#define CANNOT_FOLLOW "your other devices cannot follow this one for now"

enum round {
    PLAN_END,
    /* The rooms that the caller named. */
    FETCH_NAMED,
    SYNC_NAMED,
    DELIVER_NAMED,
    /* The links in offers are renewed only once their rooms are up to date. */
    FETCH_OFFERED,
    /* What came in may hold offers: a private room opens then, and is written to once fetched. */
    TEND_OFFERS,
    SYNC_WRITTEN,
    DELIVER_WRITTEN,
};

struct exchange {
    const enum round *round;
    bool has_begun, is_for_one_room, is_sync;
    /* NULL for the rooms' own addresses. */
    char *url;
    store_list rooms;
    struct sync_task *syncs;
    bool *was_waiting;
    uint32_t count, current;
    /* Of the current room. */
    enum { AWAITS_PEERS, AWAITS_PEERS_AGAIN, AWAITS_FILES } phase;
    struct upload_wait uploads;
};

static bool has_addresses(struct store *store)
{
    string_list addresses = {0};
    hosts_add_addresses_to_dial(store, &addresses);
    const bool has_any = addresses.count > 0;
    string_list_free(&addresses);
    return has_any;
}

static enum sync_task_kind kind_of(enum round round)
{
    if (round == FETCH_NAMED || round == FETCH_OFFERED)
        return TASK_FETCH;
    return round == SYNC_NAMED || round == SYNC_WRITTEN ? TASK_SYNC : TASK_DELIVER;
}

static void choose_rooms(struct meg_task *task)
{
    struct exchange *exchange = task->work;
    struct meg *meg = task->meg;
    if (*exchange->round <= DELIVER_NAMED)
        return;
    exchange->rooms.count = 0;
    if (*exchange->round == FETCH_OFFERED && meg->runtime)
        VEC_EACH (store, *syncer_stale_rooms(client_syncer(meg)))
            VEC_PUSH(exchange->rooms, *store);
    if (*exchange->round >= SYNC_WRITTEN) {
        VEC_EACH (store, meg->written)
            VEC_PUSH(exchange->rooms, *store);
        meg->written.count = 0;
    }
}

static void begin_round(struct meg_task *task)
{
    struct exchange *exchange = task->work;
    struct meg *meg = task->meg;
    const enum round round = *exchange->round;
    const bool needs_address = round == SYNC_NAMED && exchange->is_for_one_room;
    struct error problem;
    if (round == TEND_OFFERS && !client_tend_offers(meg, &problem))
        task_fail(task, &problem, ERROR_OTHER);
    choose_rooms(task);
    exchange->syncs = allocate(exchange->rooms.count, sizeof *exchange->syncs);
    exchange->was_waiting = allocate(exchange->rooms.count, sizeof(bool));
    VEC_EACH (store, exchange->rooms) {
        if (!needs_address && !has_addresses(*store))
            continue;
        if (meg->offline && !needs_address) {
            client_note_fetch(meg, *store, "--offline touches no network");
            continue;
        }
        exchange->was_waiting[exchange->count] = membership_of_self(*store) == MEMBERSHIP_WAITING;
        sync_task_start(&exchange->syncs[exchange->count++], kind_of(round), client_syncer(meg),
                        *store, round == SYNC_NAMED ? exchange->url : NULL);
        if (round == FETCH_NAMED || round == SYNC_NAMED)
            syncer_exchange(client_syncer(meg), *store);
    }
    exchange->has_begun = true;
}

static void drop_syncs(struct exchange *exchange)
{
    for (uint32_t i = exchange->current; i < exchange->count; i++)
        sync_task_free(&exchange->syncs[i]);
    free(exchange->syncs);
    free(exchange->was_waiting);
    exchange->syncs = NULL;
    exchange->was_waiting = NULL;
    exchange->count = exchange->current = 0;
    exchange->has_begun = false;
}

/* What has come in may be a race to mend before anything else is written. */
static void end_round(struct meg_task *task)
{
    struct exchange *exchange = task->work;
    const enum round round = *exchange->round++;
    struct error problem;
    bool ok = true;
    drop_syncs(exchange);
    if (kind_of(round) != TASK_FETCH || exchange->rooms.count == 0)
        return;
    VEC_EACH (store, exchange->rooms)
        ok = ok && maintenance_mend_races(*store, &problem);
    ok = ok && (round != FETCH_OFFERED || client_tend_offers(task->meg, &problem));
    if (!ok) {
        task->has_failed = false;
        task_fail(task, &problem, ERROR_OTHER);
    } else if (round == FETCH_OFFERED) {
        VEC_EACH (store, *syncer_stale_rooms(client_syncer(task->meg)))
            client_remark(task->meg,
                          "warning: %s could not be fetched, so links that were offered stay as "
                          "they are until it syncs",
                          store_title(*store));
    }
}

static void judge_fetch(struct meg_task *task, const struct sync_task *sync, bool ok)
{
    const struct exchange *exchange = task->work;
    client_note_fetch(task->meg, sync->store, ok ? NULL : sync->problem.message);
    if (!ok && !sync->was_answered && *exchange->round == FETCH_NAMED && exchange->rooms.count == 1)
        task_fail(task, &sync->problem, ERROR_UNREACHABLE);
}

static void judge_delivery(struct meg_task *task, struct sync_task *sync, bool ok)
{
    const enum membership membership = membership_of_self(sync->store);
    struct error problem;
    if (ok)
        return;
    error_set(&problem, "%s (%s)",
              store_is_own(sync->store) && notes_is_closed(sync->store)
                  ? CANNOT_FOLLOW
                  : "stored here, but not delivered",
              sync->problem.message);
    task_fail(task, &problem, ERROR_UNREACHABLE);
    if ((membership == MEMBERSHIP_WAITING && !membership_is_heir(sync->store)) ||
        membership == MEMBERSHIP_REMOVED)
        task->failure.code = ERROR_FORBIDDEN;
}

static void add_counts(struct meg_progress *totals, struct sync_counts counts)
{
    totals->received += counts.received;
    totals->sent += counts.sent;
    totals->bytes_in += counts.bytes_in;
    totals->bytes_out += counts.bytes_out;
    totals->round_trips = MAX(totals->round_trips, counts.round_trips);
}

/* The room for one is about to say so. */
static bool was_left_elsewhere(const struct sync_task *sync)
{
    return sync->was_denied && own_room_find(replica_of(sync->store)) &&
           store_self(sync->store) != NONE && membership_of_self(sync->store) == MEMBERSHIP_NONE;
}

/* A device that is newer than a move cannot learn of it from an old room that turns it away. */
static bool was_left_behind(const struct sync_task *sync)
{
    return store_successor(sync->store) ||
           (sync->problem.message[0] && graph_size(store_graph(sync->store)) == 0 &&
            moves_is_outlived(sync->store));
}

/* A room that was asked for is in sync whatever becomes of those that it offers, and a room that
 * the group has left behind may be in any state. */
static void judge_sync(struct meg_task *task, struct sync_task *sync, bool ok)
{
    const struct exchange *exchange = task->work;
    struct meg *meg = task->meg;
    const bool is_the_one = exchange->is_for_one_room && *exchange->round == SYNC_NAMED,
               is_aside = !is_the_one && store_partner(sync->store) != NONE &&
                          (store_is_own(sync->store) || store_self(sync->store) == NONE),
               matters = is_the_one || (sync->addresses > 0 && !was_left_behind(sync) &&
                                        !is_aside && !was_left_elsewhere(sync));
    if (is_aside && store_is_own(sync->store) && !ok && sync->was_denied && !meg->is_attended &&
        *exchange->round == SYNC_NAMED)
        client_remark(meg, "warning: " CANNOT_FOLLOW " (%s)", sync->problem.message);
    if (is_aside && !ok)
        VEC_DROP(meg->written, sync->store);
    if (!is_the_one && exchange->was_waiting[exchange->current] &&
        membership_of_self(sync->store) == MEMBERSHIP_MEMBER)
        client_remark(meg, "you are back in %s", store_title(sync->store));
    if (is_the_one || (!exchange->is_for_one_room && !(is_aside && notes_is_closed(sync->store))))
        add_counts(&task->progress, sync->counts);
    if (ok)
        client_note_fetch(meg, sync->store, NULL);
    if (ok && !exchange->url)
        VEC_DROP(meg->written, sync->store);
    if (!matters || !sync->problem.message[0])
        return;
    if (!is_the_one)
        error_prefix(&sync->problem, "%s%s", ok ? "" : "cannot sync ", store_title(sync->store));
    else if (!ok)
        error_prefix(&sync->problem, "cannot sync");
    if (!ok && task->has_failed)
        client_remark(meg, "%s", sync->problem.message);
    else if (!ok && (is_the_one || !exchange->is_for_one_room))
        task_fail(task, &sync->problem, ERROR_UNREACHABLE);
    else if (!meg->is_attended)
        client_remark(meg, "warning: %s", sync->problem.message);
}

/* False while it goes on. What came in may show that someone lacks a key, which then goes out too.
 */
static bool await_peers(struct meg_task *task, struct sync_task *sync)
{
    struct exchange *exchange = task->work;
    enum sync_task_state state = sync_task_poll(sync);
    if (state == TASK_DONE && exchange->phase == AWAITS_PEERS && sync->kind != TASK_FETCH) {
        exchange->phase = AWAITS_PEERS_AGAIN;
        state =
            maintenance_finish(sync->store, &sync->problem) ? sync_task_poll(sync) : TASK_FAILED;
        task->meg->needs_wake = true;
    }
    task_report_sync(task, sync);
    if (state == TASK_RUNNING)
        return false;
    const bool ok = state == TASK_DONE || sync->addresses == 0;
    if (sync->addresses > 0 && sync->problem.message[0])
        buffer_splice(&task->trouble, 0, task->trouble.length, span_of(sync->problem.message));
    if (sync->kind == TASK_FETCH)
        judge_fetch(task, sync, ok);
    else if (sync->kind == TASK_DELIVER)
        judge_delivery(task, sync, ok);
    else
        judge_sync(task, sync, state == TASK_DONE);
    return true;
}

/* False while it goes on. A person who attends sees files and notices on the screen. */
static bool see_to_room(struct meg_task *task, struct sync_task *sync)
{
    struct exchange *exchange = task->work;
    if (exchange->phase != AWAITS_FILES) {
        if (!await_peers(task, sync))
            return false;
        exchange->phase = AWAITS_FILES;
        exchange->uploads = (struct upload_wait){0};
        if (sync->kind != TASK_FETCH && !task->meg->is_attended && !task->meg->offline)
            upload_wait_start(&exchange->uploads, sync->store);
    }
    if (upload_wait_step(&exchange->uploads, task))
        return false;
    if (sync->kind == TASK_SYNC && !task->meg->stays &&
        !(exchange->is_for_one_room && task->has_failed))
        notices_remark(task->meg, sync->store);
    return true;
}

static enum task_pace step(struct meg_task *task)
{
    struct exchange *exchange = task->work;
    while (*exchange->round != PLAN_END) {
        if (!exchange->has_begun) {
            begin_round(task);
            task->meg->needs_wake = true;
        }
        for (; exchange->current < exchange->count; exchange->current++) {
            if (!see_to_room(task, &exchange->syncs[exchange->current]))
                return TASK_WAITS;
            sync_task_free(&exchange->syncs[exchange->current]);
            exchange->phase = AWAITS_PEERS;
        }
        const bool is_last = *exchange->round == SYNC_NAMED && exchange->is_for_one_room &&
                             (task->has_failed || exchange->url || task->meg->is_attended ||
                              (room_offer_nodes(store_room(exchange->rooms.at[0]))->count == 0 &&
                               !link_closing_is_awaited(exchange->rooms.at[0])));
        end_round(task);
        if (is_last)
            break;
    }
    if (exchange->is_sync && !task->meg->stays)
        notices_remark_on_person(task->meg);
    return TASK_IS_OVER;
}

static void drop(struct meg_task *task)
{
    struct exchange *exchange = task->work;
    upload_wait_give_up(&exchange->uploads, task);
    drop_syncs(exchange);
    VEC_FREE(exchange->rooms);
    free(exchange->url);
    free(exchange);
}

/* It takes the rooms. */
static struct meg_task *plan(struct meg *meg, const enum round *rounds, store_list rooms,
                             bool is_for_one_room)
{
    static const struct task_kind kind = {step, drop};
    struct exchange *exchange = NEW(struct exchange);
    *exchange =
        (struct exchange){.round = rounds, .rooms = rooms, .is_for_one_room = is_for_one_room};
    return task_new(meg, &kind, exchange);
}

struct meg_task *meg_fetch(struct meg *meg, const char *room)
{
    static const enum round rounds[] = {FETCH_NAMED, PLAN_END};
    store_list rooms = {0};
    const bool ok = door_enter_any(meg, room, &rooms);
    return task_launch(plan(meg, rounds, rooms, room), ok);
}

struct meg_task *meg_deliver(struct meg *meg, const char *room)
{
    static const enum round named[] = {DELIVER_NAMED, PLAN_END},
                            written[] = {FETCH_OFFERED, DELIVER_WRITTEN, PLAN_END};
    store_list rooms = {0};
    if (!room)
        door_enter(meg);
    if (!room && meg->is_attended)
        attention_part(meg);
    const bool ok = !room || door_enter_any(meg, room, &rooms);
    return task_launch(plan(meg, room ? named : written + (meg->written.count == 0), rooms, room),
                       ok);
}

static bool may_sync(struct meg *meg, const char *room, const char *url)
{
    struct url parsed;
    if (!room && url)
        return FAIL_AS(ERROR_INVALID, &meg->problem, "an address needs a room");
    if (!room && meg->offline)
        return FAIL(&meg->problem, "cannot sync: --offline touches no network");
    return !url || (url_parse(url, &parsed, &meg->problem) &&
                    (!url_is_onion(url) || tor_allow(meg, &meg->problem)));
}

struct meg_task *meg_sync(struct meg *meg, const char *room, const char *url)
{
    static const enum round rounds[] = {SYNC_NAMED,   TEND_OFFERS,  FETCH_OFFERED,
                                        SYNC_WRITTEN, TEND_OFFERS,  SYNC_WRITTEN,
                                        TEND_OFFERS,  SYNC_WRITTEN, PLAN_END};
    store_list rooms = {0};
    const bool ok = door_enter_any(meg, room, &rooms) && may_sync(meg, room, url);
    struct meg_task *task = plan(meg, rounds, rooms, room);
    ((struct exchange *)task->work)->url = url ? copy_string(url) : NULL;
    ((struct exchange *)task->work)->is_sync = ok;
    stock_enable(syncer_stock(client_syncer(meg)));
    return task_launch(task, ok);
}
