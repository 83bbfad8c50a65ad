/* The commands that wait for the network, and the delivery of what the others wrote. */
#include "data/files/text_file.h"
#include "data/member/hosts.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "lib/notices.h"
#include "lib/offer_calls.h"
#include "lib/resolve.h"
#include "lib/tor.h"
#include "ui/cli/cli.h"
#include "ui/cli/files.h"
#include "ui/cli/output.h"
#include "ui/commands/chat.h"
#include "ui/inside/call_room.h"

#include <ev.h>
#include <unistd.h>

#define POLL_SECONDS 0.1

struct awaited {
    const struct sync_task *task;
    const struct runtime *runtime;
};

static void report_progress(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    const struct awaited *wait = timer->data;
    const struct sync_task *task = wait->task;
    const struct tor_status tor = runtime_tor_status(wait->runtime);
    char text[80] = "";
    if (tor.is_starting)
        snprintf(text, sizeof text, "starting Tor: %u%%", tor.percent);
    else if (task->awaits_tor)
        snprintf(text, sizeof text, "calling through Tor, which can take minutes");
    if (task->incoming + task->outgoing > 0)
        snprintf(text, sizeof text, "syncing: %u events to come, %u to go", task->incoming,
                 task->outgoing);
    show_progress(text);
}

static bool await(const struct invocation *call, struct sync_task *task)
{
    ev_timer poll;
    enum sync_task_state state;
    ev_timer_init(&poll, report_progress, POLL_SECONDS, POLL_SECONDS);
    poll.data = &(struct awaited){task, call->client->runtime};
    ev_timer_start(EV_DEFAULT, &poll);
    while ((state = sync_task_poll(task)) == TASK_RUNNING)
        ev_run(EV_DEFAULT, EVRUN_ONCE);
    ev_timer_stop(EV_DEFAULT, &poll);
    show_progress("");
    return state == TASK_DONE;
}

/* What came in may show that someone lacks a key, which then goes out as well. */
static bool await_with_maintenance(const struct invocation *call, struct sync_task *task)
{
    if (!await(call, task))
        return false;
    return maintenance_finish(task->store, &task->problem) && await(call, task);
}

static bool has_addresses(struct store *store)
{
    string_list addresses = {0};
    hosts_add_addresses_to_dial(store, &addresses);
    const bool has_any = addresses.count > 0;
    string_list_free(&addresses);
    return has_any;
}

/* One task for each of the rooms that have an address. They all start at once, so that they share
 * the wait. */
static uint32_t start_tasks(struct invocation *call, enum sync_task_kind kind,
                            struct store *const *stores, uint32_t count, struct sync_task **tasks)
{
    uint32_t started = 0;
    *tasks = allocate(count, sizeof **tasks);
    for (uint32_t i = 0; i < count && !call->client->offline; i++)
        if (has_addresses(stores[i]))
            sync_task_start(&(*tasks)[started++], kind, client_syncer(call->client), stores[i],
                            NULL);
    return started;
}

/* What has come in may be a race to mend before anything else is written. */
static bool fetch_rooms(struct invocation *call, struct store *const *stores, uint32_t count)
{
    struct sync_task *tasks;
    const uint32_t started = start_tasks(call, TASK_FETCH, stores, count, &tasks);
    for (uint32_t i = 0; i < started; i++) {
        const bool is_own = !call->store || call->store == tasks[i].store;
        if (!await(call, &tasks[i]) && tasks[i].addresses > 0 && is_own) {
            call->client->fetch_problem = tasks[i].problem;
            call->is_unreachable = count == 1 && !tasks[i].was_answered;
        }
        sync_task_free(&tasks[i]);
    }
    free(tasks);
    for (uint32_t i = 0; i < count; i++)
        if (!maintenance_mend_races(stores[i], &call->error))
            return false;
    return true;
}

static void note_if_offline(struct invocation *call)
{
    if (call->client->offline && call->store && has_addresses(call->store))
        error_set(&call->client->fetch_problem, "--offline touches no network");
}

bool fetch(struct invocation *call)
{
    note_if_offline(call);
    return fetch_rooms(call, &call->store, 1);
}

bool fetch_all(struct invocation *call)
{
    store_list stores = {0};
    note_if_offline(call);
    const bool ok = resolve_all_rooms(call->client->replica, &stores, &call->error) &&
                    fetch_rooms(call, stores.at, stores.count);
    VEC_FREE(stores);
    return ok;
}

bool finish_offers(struct invocation *call)
{
    if (!call->client->runtime || syncer_stale_rooms(client_syncer(call->client))->count == 0)
        return true;
    const store_list *stale = syncer_stale_rooms(client_syncer(call->client));
    if (!fetch_rooms(call, stale->at, stale->count) ||
        !client_tend_offers(call->client, &call->error))
        return false;
    VEC_EACH (store, *stale)
        say(call->err,
            "megchat: warning: %s could not be fetched, so links that were offered stay as they "
            "are until it syncs",
            store_title(*store));
    return true;
}

static void warn_undelivered(const struct invocation *call, const struct error *problem)
{
    say(call->err, "megchat: warning: stored here, but not delivered (%s)", problem->message);
}

bool deliver(struct invocation *call, bool finishes_files)
{
    if (call->client->written.count > 0 && call->is_unreachable) {
        warn_undelivered(call, &call->client->fetch_problem);
        return true;
    }
    struct sync_task *tasks;
    bool is_member = true;
    const uint32_t started = start_tasks(call, TASK_DELIVER, call->client->written.at,
                                         call->client->written.count, &tasks);
    for (uint32_t i = 0; i < started; i++) {
        if (!await_with_maintenance(call, &tasks[i]) && tasks[i].addresses > 0) {
            const enum membership membership = membership_of_self(tasks[i].store);
            is_member &= membership != MEMBERSHIP_WAITING && membership != MEMBERSHIP_REMOVED;
            warn_undelivered(call, &tasks[i].problem);
        } else if (finishes_files) {
            finish_uploads(call, tasks[i].store);
        }
        sync_task_free(&tasks[i]);
    }
    free(tasks);
    return is_member;
}

static bool join(struct invocation *call, struct span link)
{
    struct sync_task task = {0};
    char *nick = client_nick(call->client);
    bool ok = tor_allow_for_link(call->client, link, &call->error) &&
              sync_task_start_join(&task, client_syncer(call->client), link, nick, &call->error);
    if (ok && !await(call, &task))
        ok = FAIL(&call->error, "%s", task.problem.message);
    call->store = task.store;
    if (ok)
        say(call->out, "%s", room_id_text(store_id(call->store)).text);
    sync_task_free(&task);
    free(nick);
    return wrote(call, ok);
}

bool run_join(struct invocation *call)
{
    struct buffer link = {0};
    bool ok = true;
    if (strcmp(argument(call, 0), "-") != 0)
        buffer_add_text(&link, argument(call, 0));
    else if (isatty(STDIN_FILENO))
        ok = text_file_read_line("-", MAX_LINK_BYTES, &link, &call->error);
    else
        ok = text_file_read_all("-", MAX_LINK_BYTES, &link, &call->error);
    if (ok)
        ok = join(call, buffer_span(&link));
    buffer_wipe(&link);
    return ok;
}

bool run_accept(struct invocation *call)
{
    struct buffer link = {0};
    const bool ok = offer_calls_find_link(call->client, argument(call, 0), &link, &call->error) &&
                    join(call, buffer_span(&link)) &&
                    client_tend_offers(call->client, &call->error);
    buffer_wipe(&link);
    return ok;
}

/* The token is for the address, or else for each of the room's. */
static bool remember_token(struct invocation *call, const char *address)
{
    string_list addresses = {0};
    bool ok = true;
    if (address)
        string_list_add(&addresses, address);
    else
        notes_add_addresses(call->store, &addresses);
    VEC_EACH (each, addresses)
        ok = ok && notes_remember_address(call->store, *each, option(call, "token"), &call->error);
    string_list_free(&addresses);
    return ok;
}

static void print_counts(const struct invocation *call, struct sync_counts counts)
{
    if (option(call, "json"))
        say_json(call->out,
                 json_pack("{sI sI sI sI sI}", "received", (json_int_t)counts.received, "sent",
                           (json_int_t)counts.sent, "round_trips", (json_int_t)counts.round_trips,
                           "bytes_in", (json_int_t)counts.bytes_in, "bytes_out",
                           (json_int_t)counts.bytes_out));
    else
        say(call->out, "%llu received, %llu sent", (unsigned long long)counts.received,
            (unsigned long long)counts.sent);
}

/* Adds to the totals. A room that the user has left has no address to try. */
static bool finish_one_of_all(struct invocation *call, struct sync_task *task,
                              struct sync_counts *totals)
{
    const bool was_waiting = membership_of_self(task->store) == MEMBERSHIP_WAITING;
    const bool ok =
        await_with_maintenance(call, task) || task->addresses == 0 || store_successor(task->store);
    if (was_waiting && membership_of_self(task->store) == MEMBERSHIP_MEMBER)
        say(call->err, "megchat: you are back in %s", store_title(task->store));
    /* A room that the group has left behind may be in any state. */
    if (task->addresses > 0 && task->problem.message[0] && !store_successor(task->store))
        say(call->err, "megchat: %s %s: %s", ok ? "warning:" : "cannot sync",
            store_title(task->store), task->problem.message);
    totals->received += task->counts.received;
    totals->sent += task->counts.sent;
    totals->bytes_in += task->counts.bytes_in;
    totals->bytes_out += task->counts.bytes_out;
    totals->round_trips = MAX(totals->round_trips, task->counts.round_trips);
    finish_uploads(call, task->store);
    say_notices(call, task->store);
    sync_task_free(task);
    return ok;
}

static bool sync_some(struct invocation *call, struct store *const *stores, uint32_t count,
                      struct sync_counts *totals)
{
    struct sync_task *tasks;
    const uint32_t started = start_tasks(call, TASK_SYNC, stores, count, &tasks);
    bool ok = true;
    for (uint32_t i = 0; i < started; i++)
        ok = finish_one_of_all(call, &tasks[i], totals) && ok;
    free(tasks);
    return ok;
}

/* A private room opens once its offer is here, and is written to once it has been fetched. */
static bool sync_what_offers_bring(struct invocation *call, struct sync_counts *totals)
{
    enum { ROUNDS = 2 };
    bool ok = true;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        if (!client_tend_offers(call->client, &call->error) ||
            (round == 0 && !finish_offers(call))) {
            say(call->err, "megchat: %s", call->error.message);
            return false;
        }
        ok = sync_some(call, call->client->written.at, call->client->written.count, totals) && ok;
        call->client->written.count = 0;
    }
    return ok;
}

static bool sync_room(struct invocation *call, const char *address)
{
    struct url url;
    struct sync_task task;
    if ((address && !url_parse(address, &url, &call->error)) ||
        (option(call, "token") && !remember_token(call, address)))
        return false;
    if (address && url_is_onion(address) && !tor_allow(call->client, &call->error))
        return false;
    sync_task_start(&task, TASK_SYNC, client_syncer(call->client), call->store, address);
    const bool ok = await_with_maintenance(call, &task);
    if (!ok)
        error_set(&call->error, "cannot sync: %s", task.problem.message);
    if (ok && task.problem.message[0])
        say(call->err, "megchat: warning: %s", task.problem.message);
    if (ok) {
        finish_uploads(call, call->store);
        print_counts(call, task.counts);
        say_notices(call, call->store);
    }
    sync_task_free(&task);
    /* The room itself is in sync, whatever becomes of those that it offers. */
    if (ok && !address && room_offer_nodes(store_room(call->store))->count > 0)
        sync_what_offers_bring(call, &(struct sync_counts){0});
    return ok;
}

static bool sync_all(struct invocation *call)
{
    store_list stores = {0};
    struct sync_counts totals = {0};
    if (option(call, "token"))
        return MISUSED(call, "--token needs a room");
    if (call->client->offline)
        return FAIL(&call->error, "cannot sync: --offline touches no network");
    const bool is_listed = resolve_all_rooms(call->client->replica, &stores, &call->error);
    bool ok = is_listed && sync_some(call, stores.at, stores.count, &totals);
    if (is_listed)
        ok = sync_what_offers_bring(call, &totals) && ok;
    if (is_listed) {
        print_counts(call, totals);
        call->error.message[0] = '\0';
    }
    VEC_FREE(stores);
    return ok;
}

bool run_sync(struct invocation *call)
{
    stock_enable(syncer_stock(client_syncer(call->client)));
    if (!argument(call, 0))
        return sync_all(call);
    call->store = resolve_room(call->client->replica, argument(call, 0), &call->error);
    return call->store && sync_room(call, argument(call, 1));
}

static void stop(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)watcher, (void)events;
    ev_break(loop, EVBREAK_ONE);
}

void run_until_stopped(FILE *file, const char *first_line)
{
    ev_signal watchers[2];
    for (size_t i = 0; i < COUNT_OF(watchers); i++) {
        ev_signal_init(&watchers[i], stop, i == 0 ? SIGINT : SIGTERM);
        ev_signal_start(EV_DEFAULT, &watchers[i]);
    }
    fputs(first_line, file);
    fflush(file);
    ev_run(EV_DEFAULT, 0);
    for (size_t i = 0; i < COUNT_OF(watchers); i++)
        ev_signal_stop(EV_DEFAULT, &watchers[i]);
}

void serve_until_stopped(FILE *file, const struct endpoint *endpoint, bool secure)
{
    struct buffer line = {0};
    buffer_printf(&line, "listening on %s://", secure ? "wss" : "ws");
    endpoint_format(endpoint, &line);
    buffer_add_text(&line, "\n");
    run_until_stopped(file, line.bytes);
    buffer_free(&line);
}
