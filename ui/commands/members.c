/* Commands about who is in a room, and about its links. */
#include "src/base/clock.h"
#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/commands/json.h"
#include "ui/text/qr.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

bool run_members(struct invocation *call)
{
    const bool are_waiting = option(call, "waiting");
    struct meg_member **members;
    const bool ok = called(
        call, (are_waiting ? meg_waiting : meg_members)(call->client, call->room.text, &members));
    for (struct meg_member **member = members; ok && *member; member++) {
        const char *state = (*member)->is_admitted ? "admitted" : "waiting";
        if (option(call, "json"))
            tell_json(call, json_of_member(*member, are_waiting));
        else
            tell(call, "%s %-9s %s", (*member)->id.text,
                 are_waiting ? state : rank_words[(*member)->rank], (*member)->display);
    }
    meg_free(members);
    return ok;
}

bool run_promote(struct invocation *call)
{
    return called(call, meg_promote(call->client, call->room.text, argument(call, 0)));
}

bool run_demote(struct invocation *call)
{
    return called(
        call, meg_demote(call->client, call->room.text, argument(call, 0), option(call, "since")));
}

bool run_ban(struct invocation *call)
{
    return called(call, meg_ban(call->client, call->room.text, argument(call, 0),
                                (option(call, "everywhere") ? MEG_EVERYWHERE : 0) |
                                    (option(call, "hide") ? MEG_BAN_AND_HIDE : 0)));
}

bool run_admit(struct invocation *call)
{
    char *link;
    const bool ok = called(call, meg_admit(call->client, call->room.text, argument(call, 0),
                                           option(call, "everywhere") ? MEG_EVERYWHERE : 0, &link));
    call->must_stay = link != NULL;
    if (link)
        tell(call, "%s", link);
    meg_free(link);
    return ok;
}

bool run_leave(struct invocation *call)
{
    return called(call, meg_leave(call->client, call->room.text));
}

static void print_qr(const struct invocation *call, const char *link)
{
    struct buffer picture = {0};
    struct error error;
    if (qr_draw(link, &picture, &error))
        fputs(picture.bytes, call->err);
    else
        tell_aside(call, "warning: %s", error.message);
    buffer_wipe(&picture);
}

static uint32_t count_publishers(struct meg_room **rooms, const char *url)
{
    uint32_t count = 0;
    for (; *rooms; rooms++)
        for (const char **address = (*rooms)->published; *address; address++)
            count += strcmp(*address, url) == 0;
    return count;
}

void add_usual_relay(struct meg *meg, struct buffer *url)
{
    struct meg_room **rooms;
    const char *best = "";
    uint32_t most = 0;
    meg_rooms(meg, &rooms);
    for (struct meg_room **room = rooms; room && *room; room++) {
        const char *first = (*room)->published[0];
        if (!first || (*room)->membership != MEG_IN || strcmp(first, best) == 0)
            continue;
        const uint32_t count = count_publishers(rooms, first);
        best = count > most ? first : best;
        most = MAX(most, count);
    }
    buffer_add_text(url, best);
    meg_free(rooms);
}

static void suggest_relay(const struct invocation *call)
{
    struct meg_room *room;
    struct buffer url = {0};
    if (meg_room(call->client, call->room.text, &room) == MEG_OK && !room->addresses[0])
        add_usual_relay(call->client, &url);
    if (url.length > 0)
        tell_aside(call, "your other rooms use a relay: add --via %s for this one too", url.bytes);
    buffer_free(&url);
    meg_free(room);
}

bool run_invite(struct invocation *call)
{
    char *link;
    uint32_t seconds = 0;
    if (option(call, "expires") && !text_to_seconds(option(call, "expires"), &seconds))
        return MISUSED(call, "--expires takes a time such as 30m, 1h or 7d");
    if (option(call, "user") && (seconds > 0 || option(call, "once")))
        return MISUSED(call,
                       "--once and --expires are for links, and --user makes none to pass on");
    if (option(call, "user"))
        return called(call, meg_invite_user(call->client, call->room.text, option(call, "user")));
    if (option(call, "tor"))
        VEC_PUSH(call->options, {"via", "tor"});
    const char **addresses = option_values(call, "via");
    const enum meg_code code =
        meg_invite(call->client, call->room.text, addresses, option(call, "token"),
                   option(call, "once") ? MEG_ONCE : 0, seconds, &link);
    if (link)
        tell(call, "%s", link);
    if (link && option(call, "qr"))
        print_qr(call, link);
    if (link)
        suggest_relay(call);
    meg_free(link);
    free((void *)addresses);
    return called(call, code);
}

bool run_revoke(struct invocation *call)
{
    return called(call, meg_revoke(call->client, call->room.text, argument(call, 0)));
}

static void print_link(const struct invocation *call, const struct meg_link *link)
{
    struct buffer line = {0};
    buffer_printf(&line, "%.12s ", link->id.text);
    clock_add_time(&line, "%Y-%m-%d %H:%M ", link->ts);
    buffer_printf(&line, "%s%s", link->summary, link->is_once ? " for one person" : "");
    if (link->expires > 0)
        clock_add_time(&line, ", until %Y-%m-%d %H:%M", link->expires);
    buffer_add_text(&line, link->joined[0] ? "; used by" : "; not used");
    for (size_t i = 0; link->joined[i]; i++)
        buffer_printf(&line, "%s %s", i > 0 ? "," : "", link->joined[i]->display);
    tell(call, "%s", line.bytes);
    buffer_free(&line);
}

bool run_links(struct invocation *call)
{
    struct meg_link **links;
    call->must_stay = true;
    const bool ok = called(call, meg_links(call->client, call->room.text, &links));
    for (struct meg_link **link = links; ok && *link; link++) {
        if (option(call, "json"))
            tell_json(call, json_of_link(*link));
        else
            print_link(call, *link);
    }
    if (ok && !links[0] && !option(call, "json"))
        tell_aside(call, "no link is open");
    meg_free(links);
    return ok;
}
