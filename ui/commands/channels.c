/* Commands about channels, pins and polls. */
#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/commands/json.h"

#include <stdlib.h>
#include <string.h>

static struct meg_target target_named(const struct invocation *call, const char *name)
{
    struct meg_target target;
    snprintf(target.text, sizeof target.text, "%.*s#%s", (int)strcspn(call->room.text, "#"),
             call->room.text, name + (name[0] == '#'));
    return target;
}

/* One that is there already comes back to the list. */
bool run_channel(struct invocation *call)
{
    struct meg_room *known = NULL;
    if (strspn(argument(call, 0), "# ") == strlen(argument(call, 0)))
        return MISUSED(call, "a channel needs a name");
    const bool is_new =
        meg_room(call->client, target_named(call, argument(call, 0)).text, &known) != MEG_OK;
    if (known)
        call->room = known->target;
    meg_free(known);
    return called(call, is_new ? meg_make_channel(call->client, call->room.text, argument(call, 0),
                                                  &call->room)
                               : meg_put_away(call->client, call->room.text, false));
}

bool run_channels(struct invocation *call)
{
    struct meg_channel **channels;
    call->must_stay = true;
    if (!called(call, meg_channels(call->client, call->room.text, &channels)))
        return false;
    for (struct meg_channel **each = channels + 1; *each; each++) {
        if (option(call, "json"))
            tell_json(call, json_of_channel(*each));
        else
            tell(call, "#%s%s%s%s%s", (*each)->name, (*each)->is_archived ? " (archived)" : "",
                 (*each)->is_put_away ? " (put away)" : "", *(*each)->topic ? "  " : "",
                 (*each)->topic);
    }
    if (call->reply)
        tell(call, "%s/channel NAME makes one.",
             channels[1] ? "/join #NAME opens one, and /leave there puts it away. "
                         : "This room has no channels yet. ");
    meg_free(channels);
    return true;
}

bool run_archive(struct invocation *call)
{
    return called(call, meg_archive(call->client, call->room.text,
                                    strcmp(call->command->name, "archive") == 0));
}

bool run_reserve(struct invocation *call)
{
    const char *word = argument(call, 0);
    struct meg_room *room = NULL;
    if (word && strcmp(word, "on") != 0 && strcmp(word, "off") != 0)
        return MISUSED(call, "say on or off");
    const bool ok = (!word || called(call, meg_reserve(call->client, call->room.text,
                                                       strcmp(word, "on") == 0))) &&
                    called(call, meg_room(call->client, call->room.text, &room));
    if (ok)
        tell(call, room->is_reserved ? "on: only moderators set topics and pins"
                                     : "off: every member sets topics and pins");
    meg_free(room);
    return ok;
}

bool run_pin(struct invocation *call)
{
    return called(call, meg_pin(call->client, call->room.text, call->event.text, true));
}

bool run_unpin(struct invocation *call)
{
    return called(call, meg_pin(call->client, call->room.text, call->event.text, false));
}

/* People type a poll with bars between its parts, or with no quotes around its question. */
static void add_typed_parts(const string_list *words, string_list *parts)
{
    struct buffer line = {0};
    bool has_bars = false;
    uint32_t question_end = 0;
    for (uint32_t i = words->count; i-- > 0;) {
        has_bars |= strchr(words->at[i], '|') != NULL;
        if (*words->at[i] && (words->at[i][strlen(words->at[i]) - 1] == '?' || i == 0) &&
            (i > 0 || strpbrk(words->at[0], " ?")))
            question_end = i;
    }
    for (uint32_t i = 0; i < words->count; i++)
        buffer_printf(&line, "%s%c", words->at[i], has_bars || i < question_end ? ' ' : '|');
    for (char *rest = line.bytes; rest;) {
        const struct span part = text_trim(span_of(strsep(&rest, "|")));
        if (part.length > 0)
            VEC_PUSH(*parts, copy_bytes(part.bytes, part.length));
    }
    buffer_free(&line);
}

bool run_poll(struct invocation *call)
{
    string_list parts = {0};
    struct meg_id poll;
    if (call->reply)
        add_typed_parts(&call->arguments, &parts);
    else
        VEC_EACH (word, call->arguments)
            VEC_PUSH(parts, copy_string(*word));
    VEC_PUSH(parts, NULL);
    const bool ok = (parts.count > 1 || MISUSED(call, "a poll needs a question")) &&
                    called(call, meg_ask(call->client, call->room.text, parts.at[0],
                                         (const char *const *)parts.at + 1, &poll));
    if (ok)
        tell_made(call, &poll);
    string_list_free(&parts);
    return ok;
}

bool run_vote(struct invocation *call)
{
    struct meg_id vote;
    uint64_t number;
    if (!text_to_number(argument(call, 0), 0, UINT32_MAX, &number))
        return MISUSED(call, "give the number of an option, or 0 to take your vote back");
    const bool ok = called(
        call, meg_vote(call->client, call->room.text, call->event.text, (uint32_t)number, &vote));
    if (ok)
        tell_made(call, &vote);
    return ok;
}
