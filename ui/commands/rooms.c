/* Commands about the user, and about a room as a whole. */
#include "ui/commands/chat.h"
#include "ui/commands/json.h"

#include <string.h>

bool run_whoami(struct invocation *call)
{
    tell(call, "%s", meg_whoami(call->client).text);
    return true;
}

bool run_nick(struct invocation *call)
{
    return called(call, meg_set_nick(call->client, argument(call, 0)));
}

static const char *remark_on(const struct meg_room *room)
{
    static const char *const remarks[] = {[MEG_OUT] = " (not a member)",
                                          [MEG_IN] = "",
                                          [MEG_WAITING] = " (waiting to be admitted)",
                                          [MEG_REMOVED] = " (removed)"};
    if (room->events == 0)
        return " (not fetched yet)";
    return room->private_with.text[0] ? " (private)" : remarks[room->membership];
}

bool run_rooms(struct invocation *call)
{
    struct meg_room **rooms;
    const bool ok = called(call, meg_rooms(call->client, &rooms));
    for (struct meg_room **room = rooms; ok && *room; room++) {
        if (option(call, "json"))
            tell_json(call, json_of_room(*room));
        else
            tell(call, "%s %s%s", (*room)->id.text, (*room)->name, remark_on(*room));
    }
    meg_free(rooms);
    return ok;
}

bool run_status(struct invocation *call)
{
    json_t *status;
    if (!called(call, json_of_status(call->client, call->room.text, &status)))
        return false;
    if (option(call, "json")) {
        tell_json(call, status);
        return true;
    }
    const char *key;
    const json_t *value;
    json_object_foreach (status, key, value) {
        if (json_is_integer(value))
            tell(call, "%-13s%lld", key, json_integer_value(value));
        if (json_is_string(value))
            tell(call, "%-13s%s", key, json_string_value(value));
        for (size_t i = 0; i < json_array_size(value); i++)
            tell(call, "%-13s%s", i == 0 ? key : "", json_string_value(json_array_get(value, i)));
    }
    json_decref(status);
    return true;
}

bool run_topic(struct invocation *call)
{
    struct meg_room *room;
    if (argument(call, 0))
        return called(call, meg_set_topic(call->client, call->room.text, argument(call, 0)));
    const bool ok = called(call, meg_room(call->client, call->room.text, &room));
    if (ok && *room->topic)
        tell(call, "%s", room->topic);
    meg_free(room);
    return ok;
}

bool run_rename(struct invocation *call)
{
    return called(call, meg_rename(call->client, call->room.text, argument(call, 0)));
}

bool run_addresses(struct invocation *call)
{
    struct meg_room *room = NULL;
    bool ok = true;
    VEC_EACH (given, call->options) {
        if (ok && strcmp(given->name, "add") == 0)
            ok = called(call, meg_add_address(call->client, call->room.text, given->value,
                                              option(call, "token")));
        else if (ok && strcmp(given->name, "remove") == 0)
            ok = called(call, meg_remove_address(call->client, call->room.text, given->value));
    }
    ok = ok && called(call, meg_room(call->client, call->room.text, &room));
    for (size_t i = 0; ok && room->addresses[i]; i++)
        tell(call, "%s", room->addresses[i]);
    meg_free(room);
    return ok;
}

bool run_collapse(struct invocation *call)
{
    struct meg_event **events;
    const bool ok = called(call, meg_collapse(call->client, call->room.text, &events));
    for (struct meg_event **event = events; ok && *event; event++)
        tell_made(call, &(*event)->id);
    meg_free(events);
    return ok;
}

/* "#NAME", or "" for the main channel. */
static const char *channel_suffix(const struct meg_target *target)
{
    const char *suffix = strchr(target->text, '#');
    return suffix && suffix[1] ? suffix : "";
}

static bool set_notify(struct invocation *call, const char *word)
{
    struct meg_room *room = NULL;
    uint32_t level = 0;
    while (word && notify_words[level] && strcmp(word, notify_words[level]) != 0)
        level++;
    if (!notify_words[level])
        return MISUSED(call, "say all, mentions or none");
    const bool ok = (!word || called(call, meg_set_notify(call->client, call->room.text, level))) &&
                    called(call, meg_room(call->client, call->room.text, &room));
    if (ok)
        tell(call, "%s%s notifies of: %s", room->name, channel_suffix(&room->target),
             notify_words[room->notify]);
    meg_free(room);
    return ok;
}

bool run_notify(struct invocation *call)
{
    return set_notify(call, argument(call, 0));
}

bool run_mute(struct invocation *call)
{
    return set_notify(call, notify_words[MEG_NOTIFY_NONE]);
}

bool run_unmute(struct invocation *call)
{
    return set_notify(call, notify_words[MEG_NOTIFY_MENTIONS]);
}

bool run_tor(struct invocation *call)
{
    const char *word = argument(call, 0);
    char *address = NULL;
    if (word && strcmp(word, "on") != 0 && strcmp(word, "off") != 0)
        return MISUSED(call, "say on or off");
    const bool ok = (!word || called(call, meg_set_tor(call->client, strcmp(word, "on") == 0))) &&
                    called(call, meg_onion_address(call->client, &address));
    if (ok)
        tell(call, *address ? "on %s" : "off%s", address);
    meg_free(address);
    return ok;
}
