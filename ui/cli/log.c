/* The commands that print messages: log and search. */
#include "data/member/membership.h"
#include "data/offers/offer_upkeep.h"
#include "lib/describe.h"
#include "lib/notices.h"
#include "lib/resolve.h"
#include "lib/search.h"
#include "lib/words.h"
#include "src/base/text.h"
#include "ui/cli/cli.h"
#include "ui/cli/output.h"
#include "ui/commands/json.h"
#include "ui/inside/call_room.h"

#include <ev.h>
#include <unistd.h>

enum { SEARCH_STEP = 20000 };

static void print_entry(const struct invocation *call, uint32_t node, const struct entry *entry,
                        bool with_room)
{
    struct store *store = call->store;
    if (option(call, "json")) {
        struct result result = {0};
        const struct meg_message message = describe_entry(&result, store, node, entry);
        say_json(call->out, json_of_message(&message, with_room));
        result_drop(&result);
        return;
    }
    const struct node *event = graph_node(store_graph(store), node);
    const char *name = names_display(store_names(store), event->author);
    struct buffer line = {0}, visible = {0};
    if (with_room)
        buffer_printf(&line, "[%s] ", store_title(store));
    clock_add_time(&line, "%Y-%m-%d %H:%M ", event->ts);
    buffer_printf(&line, entry->state == ENTRY_EMOTE ? "%.9s * %s " : "%.9s <%s> ",
                  event_id_text(&event->id).text, name);
    if (entry->reply_to != NONE)
        buffer_printf(&line, "(re %.9s) ",
                      event_id_text(&graph_node(store_graph(store), entry->reply_to)->id).text);
    buffer_add(&line, entry->body.bytes, entry->body.length);
    if (entry->file.name) {
        buffer_printf(&line, " [file %s, ", entry->file.name);
        words_add_size(&line, entry->file.size);
        buffer_add_text(&line, "]");
    }
    if (entry->edited)
        buffer_add_text(&line, " (edited)");
    if (membership_is_undelivered(store, node))
        buffer_add_text(&line, " (not delivered)");
    else if (room_is_void(store_room(store), node))
        buffer_add_text(&line, " (crossed a removal)");
    VEC_EACH (reaction, entry->reactions)
        buffer_printf(&line, " [%s %u]", reaction->text, reaction->senders.count);
    text_add_visible(&visible, buffer_span(&line), false);
    fprintf(call->out, "%s\n", visible.bytes);
    buffer_free(&line);
    buffer_free(&visible);
}

struct follower {
    struct invocation *call;
    uint32_t generation, next;
    /* The node before `next`, by which it is found again after a rebuild. */
    struct event_id last;
    /* Those that are printed once they can be read. */
    index_list unreadable;
    /* What was last said of moves, and at which stamp. */
    struct buffer warnings;
    uint64_t offers_stamp;
    bool is_cut_off, is_waiting, is_removed;
    ev_prepare watcher;
};

static bool is_wanted(const struct invocation *call, const struct entry *entry)
{
    return strcmp(entry->type, option(call, "type") ? option(call, "type") : MESSAGE_TYPE) == 0;
}

static void print_node(struct follower *follower, uint32_t node, bool only_if_readable)
{
    struct entry entry;
    if (!timeline_read(store_timeline(follower->call->store), node, &entry))
        return;
    const bool may_come = entry.state == ENTRY_LOCKED || entry.state == ENTRY_MISSING;
    if (may_come && option(follower->call, "follow"))
        VEC_PUSH(follower->unreadable, node);
    if (is_wanted(follower->call, &entry) && !(may_come && only_if_readable))
        print_entry(follower->call, node, &entry, false);
    entry_free(&entry);
}

static void note_position(struct follower *follower)
{
    const struct graph *graph = store_graph(follower->call->store);
    follower->generation = store_generation(follower->call->store);
    follower->next = graph_size(graph);
    if (follower->next > 0)
        follower->last = graph_node(graph, follower->next - 1)->id;
}

/* Silence must not pass for a quiet room. */
static void report_connection(struct follower *follower)
{
    const struct invocation *call = follower->call;
    const struct peer_summary peers = syncer_summarise(client_syncer(call->client), call->store);
    const bool is_cut_off = peers.connected == 0 &&
                            (follower->is_cut_off || (peers.count > 0 && peers.connecting == 0));
    const enum membership membership = membership_of_self(call->store);
    /* An earlier denial may be out of date, so the addresses get their say first. */
    follower->is_removed =
        membership == MEMBERSHIP_REMOVED && peers.connecting + peers.connected == 0;
    const bool is_waiting = membership == MEMBERSHIP_WAITING;
    if (is_waiting != follower->is_waiting)
        say_notices(call, call->store);
    follower->is_waiting = is_waiting;
    if (is_cut_off != follower->is_cut_off && !follower->is_removed && !is_waiting)
        say(call->err,
            is_cut_off ? "megchat: warning: not connected, and still trying (%s)"
                       : "megchat: connected again%s",
            is_cut_off ? peers.problem : "");
    follower->is_cut_off = is_cut_off;
}

static void report_moves(struct follower *follower)
{
    const uint64_t stamp = offer_upkeep_stamp(follower->call->client->replica);
    struct buffer warnings = {0};
    if (stamp == follower->offers_stamp)
        return;
    notices_add_moves(follower->call->store, &warnings);
    if (strcmp(buffer_text(&warnings), buffer_text(&follower->warnings)) != 0)
        fputs(buffer_text(&warnings), follower->call->err);
    buffer_free(&follower->warnings);
    follower->warnings = warnings;
    follower->offers_stamp = stamp;
}

static void print_change(const struct invocation *call, const struct meg_change *change)
{
    struct event_id id;
    struct entry entry;
    struct buffer line = {0};
    event_id_parse(span_of(change->event.text), &id);
    const uint32_t node = graph_lookup(store_graph(call->store), &id);
    if (change->kind == MEG_ON_MESSAGE &&
        timeline_peek(store_timeline(call->store), node, &entry)) {
        if (is_wanted(call, &entry))
            print_entry(call, node, &entry, false);
        entry_free(&entry);
    }
    if (change->kind != MEG_ON_EDIT && change->kind != MEG_ON_REACTION &&
        change->kind != MEG_ON_DELETION)
        return;
    if (option(call, "json")) {
        json_t *json = json_of_change(change);
        json_object_set_new(json, "change", json_string(json_change_name(change)));
        say_json(call->out, json);
        return;
    }
    clock_add_time(&line, "%Y-%m-%d %H:%M", change->ts);
    say(call->out, "%s %.9s -- %s, %s of %.9s: %s", line.bytes, change->event.text,
        names_display(store_names(call->store), graph_node(store_graph(call->store), node)->author),
        json_change_name(change), change->target.text, change->text);
    buffer_free(&line);
}

/* In order of arrival, so that a late message is not missed. */
static void print_messages(struct follower *follower)
{
    const struct graph *graph = store_graph(follower->call->store);
    if (follower->generation != store_generation(follower->call->store)) {
        const uint32_t last = graph_lookup(graph, &follower->last);
        follower->next = last == NONE ? MIN(follower->next, graph_size(graph)) : last + 1;
        follower->unreadable.count = 0;
    }
    index_list again = follower->unreadable;
    follower->unreadable = (index_list){0};
    VEC_EACH (node, again)
        print_node(follower, *node, true);
    VEC_FREE(again);
    for (uint32_t node = follower->next; node < graph_size(graph); node++)
        print_node(follower, node, false);
    note_position(follower);
}

static void print_news(struct ev_loop *loop, ev_prepare *watcher, int events)
{
    (void)events;
    struct follower *follower = watcher->data;
    if (!option(follower->call, "changes"))
        print_messages(follower);
    for (struct meg_change *change; (change = meg_next(follower->call->client)); meg_free(change))
        print_change(follower->call, change);
    report_connection(follower);
    report_moves(follower);
    if (fflush(follower->call->out) != 0 || ferror(follower->call->out) || follower->is_removed)
        ev_break(loop, EVBREAK_ONE);
}

static void stop_following(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)watcher, (void)events;
    ev_break(loop, EVBREAK_ONE);
}

static bool follow(struct follower *follower)
{
    struct invocation *call = follower->call;
    note_position(follower);
    if (option(call, "changes") && !called(call, meg_follow(call->client, call->room.text, NULL)))
        return false;
    syncer_follow(client_syncer(call->client), call->store);
    if (!runtime_watch(call->client->runtime, false, &call->error))
        return false;
    ev_prepare_init(&follower->watcher, print_news);
    follower->watcher.data = follower;
    ev_prepare_start(EV_DEFAULT, &follower->watcher);
    /* The writing end of a pipe polls as readable once its reader has left. */
    ev_io pipe_end;
    ev_io_init(&pipe_end, stop_following, STDOUT_FILENO, EV_READ);
    if (output_is_pipe())
        ev_io_start(EV_DEFAULT, &pipe_end);
    run_until_stopped(call->out, "");
    ev_io_stop(EV_DEFAULT, &pipe_end);
    ev_prepare_stop(EV_DEFAULT, &follower->watcher);
    if (follower->is_removed)
        return FAIL(&call->error, "%s", membership_advice(MEMBERSHIP_REMOVED));
    return true;
}

bool run_log(struct invocation *call)
{
    uint64_t last = UINT64_MAX;
    if (!option_number(call, "last", 0, UINT32_MAX, &last))
        return false;
    if (option(call, "changes") && !option(call, "follow"))
        return MISUSED(call, "--changes goes with --follow");
    const index_list *order = graph_timeline(store_graph(call->store));
    uint32_t first = option(call, "last") ? order->count : 0;
    while (first > 0 && last > 0) {
        struct entry entry;
        if (!timeline_read(store_timeline(call->store), order->at[--first], &entry))
            continue;
        last -= is_wanted(call, &entry);
        entry_free(&entry);
    }
    struct follower follower = {.call = call};
    for (uint32_t at = first; at < order->count && !ferror(call->out); at++)
        print_node(&follower, order->at[at], false);
    if (store_is_damaged(call->store))
        say(call->err, "megchat: warning: the room's file is damaged, so messages may be missing: "
                       "run verify, then sync");
    const bool ok = !option(call, "follow") || follow(&follower);
    VEC_FREE(follower.unreadable);
    buffer_free(&follower.warnings);
    return ok;
}

static void search_room(const struct invocation *call)
{
    const uint32_t size = graph_size(store_graph(call->store));
    struct search search = {0};
    search_start(&search, argument(call, 0), size);
    for (uint32_t shown_at = size; search.position > 0 && !ferror(call->out);) {
        struct entry entry;
        const uint32_t node = search_step(&search, call->store, SEARCH_STEP, &entry);
        if (node != NONE) {
            show_progress("");
            print_entry(call, node, &entry, true);
            entry_free(&entry);
        }
        if (shown_at - search.position < SEARCH_STEP)
            continue;
        /* Ctrl-C then loses nothing that was found. */
        char text[64];
        fflush(call->out);
        shown_at = search.position;
        snprintf(text, sizeof text, "searching: %u of %u events", size - search.position, size);
        show_progress(text);
    }
    show_progress("");
    search_free(&search);
}

bool run_search(struct invocation *call)
{
    store_list stores = {0};
    if (!*argument(call, 0))
        return MISUSED(call, "there is no text to search for");
    const char *room = option(call, "room");
    if (room)
        VEC_PUSH(stores, resolve_room(call->client->replica, room, &call->error));
    const bool ok = room ? stores.at[0] != NULL
                         : resolve_all_rooms(call->client->replica, &stores, &call->error);
    for (uint32_t i = 0; ok && i < stores.count; i++) {
        call->store = stores.at[i];
        search_room(call);
    }
    VEC_FREE(stores);
    return ok;
}
