/* The command that prints messages: log. */
#include "src/base/clock.h"
#include "src/base/text.h"
#include "ui/cli/cli.h"
#include "ui/cli/moves.h"
#include "ui/cli/output.h"
#include "ui/cli/waiting.h"
#include "ui/commands/json.h"
#include "ui/commands/transcript.h"
#include "ui/text/amounts.h"

#include <poll.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum { PAGE = 64 };

struct follower {
    struct invocation *call;
    /* Those of the first listing that are printed again once they can be read. */
    VEC(struct meg_id) unreadable;
    /* What was last said of moves. */
    struct buffer warnings;
    /* Older messages are left out of the first listing. */
    int64_t since;
    bool is_cut_off, is_waiting, is_removed;
};

void print_message(const struct invocation *call, const struct meg_message *message, bool with_room)
{
    if (option(call, "json")) {
        tell_json(call, json_of_message(message, with_room));
        return;
    }
    struct buffer line = {0}, visible = {0};
    if (with_room)
        buffer_printf(&line, "[%s] ", message->room_name);
    clock_add_time(&line, "%Y-%m-%d %H:%M ", message->ts);
    buffer_printf(&line, "%.9s %s%s%s", message->id.text, *message->channel ? "#" : "",
                  message->channel, *message->channel ? " " : "");
    buffer_printf(&line, message->is_emote ? "* %s " : "<%s> ", message->display);
    if (message->reply_to.text[0])
        buffer_printf(&line, "(re %.9s) ", message->reply_to.text);
    buffer_add(&line, message->body, message->body_length);
    transcript_add_extras(&line, message);
    text_add_visible(&visible, buffer_span(&line), false);
    buffer_add_text(&visible, "\n");
    tell_text(call, visible.bytes);
    buffer_free(&line);
    buffer_free(&visible);
}

static void print_if_wanted(const struct invocation *call, const struct meg_message *message)
{
    if (strcmp(message->type, option(call, "type") ? option(call, "type") : MEG_MESSAGE_TYPE) == 0)
        print_message(call, message, false);
}

static bool may_become_readable(const struct meg_message *message)
{
    return message->unreadable && (strcmp(message->unreadable, "no_key") == 0 ||
                                   strcmp(message->unreadable, "missing") == 0);
}

/* As it stands now. False if it is yet to become readable. */
static bool print_if_readable(const struct invocation *call, const struct meg_id *id)
{
    struct meg_message *message;
    if (meg_message(call->client, call->room.text, id->text, &message) != MEG_OK)
        return true;
    const bool is_settled = !may_become_readable(message);
    if (is_settled)
        print_if_wanted(call, message);
    meg_free(message);
    return is_settled;
}

/* Silence must not pass for a quiet room. */
static void report_connection(struct follower *follower)
{
    struct invocation *call = follower->call;
    struct meg_network *network = NULL;
    struct meg_room *room = NULL;
    if (meg_room(call->client, call->room.text, &room) == MEG_OK &&
        meg_network(call->client, call->room.text, &network) == MEG_OK) {
        const bool is_waiting = room->membership == MEG_WAITING,
                   is_cut_off =
                       network->connected == 0 &&
                       (follower->is_cut_off || (network->peers[0] && network->connecting == 0));
        /* An earlier denial may be out of date, so the addresses get their say first. */
        follower->is_removed =
            room->membership == MEG_REMOVED && network->connecting + network->connected == 0;
        if (is_waiting != follower->is_waiting)
            called(call, meg_remark_on(call->client, call->room.text));
        if (is_cut_off != follower->is_cut_off && !follower->is_removed && !is_waiting)
            tell_aside(call,
                       is_cut_off ? "warning: not connected, and still trying (%s)"
                                  : "connected again%s",
                       is_cut_off ? network->problem : "");
        follower->is_waiting = is_waiting;
        follower->is_cut_off = is_cut_off;
    }
    meg_free(room);
    meg_free(network);
}

static void report_moves(struct follower *follower)
{
    struct buffer warnings = {0};
    moves_add_warnings(follower->call, &warnings);
    if (strcmp(buffer_text(&warnings), buffer_text(&follower->warnings)) != 0)
        fputs(buffer_text(&warnings), follower->call->err);
    buffer_free(&follower->warnings);
    follower->warnings = warnings;
}

static void print_relation(const struct invocation *call, const struct meg_change *change)
{
    struct buffer time = {0};
    struct meg_member *sender;
    if (option(call, "json")) {
        json_t *json = json_of_change(change);
        json_object_set_new(json, "change", json_string(json_change_name(change)));
        tell_json(call, json);
    } else if (meg_member(call->client, call->room.text, change->sender.text, &sender) == MEG_OK) {
        clock_add_time(&time, "%Y-%m-%d %H:%M", change->ts);
        tell(call, "%s %.9s -- %s, %s of %.9s: %s", time.bytes, change->event.text, sender->display,
             json_change_name(change), change->target.text, change->text);
        meg_free(sender);
    }
    buffer_free(&time);
}

static void print_change(const struct invocation *call, const struct meg_change *change)
{
    if (change->kind == MEG_ON_MESSAGE && !option(call, "changes"))
        print_if_readable(call, &change->event);
    else if (change->kind == (option(call, "changes") ? MEG_ON_MESSAGE : MEG_ON_UNREADABLE))
        print_if_wanted(call, change->message);
    else if (option(call, "changes") &&
             (change->kind == MEG_ON_EDIT || change->kind == MEG_ON_REACTION ||
              change->kind == MEG_ON_DELETION))
        print_relation(call, change);
}

/* In order of arrival, so that a late message is not missed. */
static void print_news(struct follower *follower)
{
    const struct invocation *call = follower->call;
    bool has_changed = false;
    uint32_t kept = 0;
    while (meg_touched(call->client).text[0])
        has_changed = true;
    VEC_EACH (id, follower->unreadable)
        if (!has_changed || !print_if_readable(call, id))
            follower->unreadable.at[kept++] = *id;
    follower->unreadable.count = kept;
    for (struct meg_change *change; (change = meg_next(call->client)); meg_free(change))
        print_change(call, change);
    report_connection(follower);
    if (has_changed)
        report_moves(follower);
}

/* The writing end of a pipe polls as readable once its reader has left. */
static bool has_reader(const struct invocation *call)
{
    return fflush(call->out) == 0 && !ferror(call->out) &&
           !(output_is_pipe() &&
             poll(&(struct pollfd){.fd = STDOUT_FILENO, .events = POLLIN}, 1, 0) > 0);
}

static bool follow(struct follower *follower)
{
    struct invocation *call = follower->call;
    meg_wake_on(call->client, STDOUT_FILENO, output_is_pipe());
    catch_stops(call, true);
    for (print_news(follower); has_reader(call) && !follower->is_removed && !is_stopped();
         print_news(follower))
        meg_wait(call->client, -1);
    catch_stops(call, false);
    meg_wake_on(call->client, STDOUT_FILENO, false);
    return !follower->is_removed ||
           FAIL(&call->error, "you were removed from this room: only a new link lets you back in");
}

static uint32_t read_page(struct invocation *call, const struct meg_id *from, int32_t count,
                          struct meg_message ***page)
{
    uint32_t length = 0;
    called(call, meg_log(call->client, call->room.text, option(call, "type"),
                         from->text[0] ? from->text : NULL, count, page));
    while (*page && (*page)[length])
        length++;
    return length;
}

/* The ID of the message before the last so many; empty if there is none. */
static struct meg_id find_start(struct invocation *call, uint64_t last)
{
    struct meg_id from = {""};
    for (uint64_t left = last + 1; left > 0;) {
        struct meg_message **page;
        const uint32_t wanted = (uint32_t)MIN(left, PAGE);
        const bool is_full = read_page(call, &from, -(int32_t)wanted, &page) == wanted;
        from = is_full ? page[0]->id : (struct meg_id){""};
        left = is_full ? left - wanted : 0;
        meg_free(page);
    }
    return from;
}

/* The same for the messages since then. A few with wrong clocks do not end the search. */
static struct meg_id find_since(struct invocation *call, int64_t since)
{
    struct meg_id from = {""};
    for (bool has_newer = true; has_newer;) {
        struct meg_message **page;
        const bool is_full = read_page(call, &from, -PAGE, &page) == PAGE;
        has_newer = false;
        for (uint32_t i = 0; is_full && i < PAGE; i++)
            has_newer |= page[i]->ts >= since;
        from = is_full ? page[0]->id : (struct meg_id){""};
        meg_free(page);
    }
    return from;
}

static bool print_log(struct follower *follower, struct meg_id from)
{
    struct invocation *call = follower->call;
    for (uint32_t length = PAGE; length == PAGE && !ferror(call->out);) {
        struct meg_message **page;
        length = read_page(call, &from, PAGE, &page);
        if (!page)
            return false;
        for (uint32_t i = 0; i < length; i++) {
            if (page[i]->ts >= follower->since)
                print_message(call, page[i], false);
            if (option(call, "follow") && may_become_readable(page[i]))
                VEC_PUSH(follower->unreadable, page[i]->id);
            from = page[i]->id;
        }
        meg_free(page);
    }
    return true;
}

static void warn_of_damage(const struct invocation *call)
{
    struct meg_room *room;
    if (meg_room(call->client, call->room.text, &room) == MEG_OK && room->is_damaged)
        tell_aside(call, "warning: the room's file is damaged, so messages may be missing: run "
                         "verify, then sync");
    meg_free(room);
}

bool run_log(struct invocation *call)
{
    struct follower follower = {.call = call, .since = INT64_MIN};
    uint64_t last = 0;
    if (!option_number(call, "last", 0, UINT32_MAX, &last))
        return false;
    if (option(call, "changes") && !option(call, "follow"))
        return MISUSED(call, "--changes goes with --follow");
    if (option(call, "transcript") &&
        (option(call, "follow") || option(call, "json") || option(call, "type")))
        return MISUSED(call, "--transcript goes with none of --follow, --json and --type");
    if (option(call, "since") &&
        !amounts_read_time(option(call, "since"), system_clock.wall(&system_clock),
                           &follower.since))
        return MISUSED(call,
                       "--since takes a date such as 2026-03-01, perhaps with a time such as "
                       "14:30, or a duration such as 3d; not '%.40s'",
                       option(call, "since"));
    /* From here on, the room changes only in meg_wait. */
    if (option(call, "follow") && !(called(call, meg_stay(call->client, call->room.text)) &&
                                    called(call, meg_follow(call->client, call->room.text, NULL))))
        return false;
    struct meg_id from = {""};
    if (option(call, "last"))
        from = find_start(call, last);
    else if (option(call, "since"))
        from = find_since(call, follower.since);
    bool ok = option(call, "transcript")
                  ? called(call, transcript_write(call->client, call->room.text,
                                                  from.text[0] ? from.text : NULL, follower.since,
                                                  call->out))
                  : print_log(&follower, from);
    warn_of_damage(call);
    ok = ok && (!option(call, "follow") || follow(&follower));
    VEC_FREE(follower.unreadable);
    buffer_free(&follower.warnings);
    return ok;
}
