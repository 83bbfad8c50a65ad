/* Commands about what a room forgets. */
#include <string.h>

#include "src/base/text.h"
#include "ui/commands/chat.h"

bool run_timer(struct invocation *call)
{
    const char *word = argument(call, 0);
    struct meg_room *room = NULL;
    struct buffer text = {0};
    uint32_t seconds = 0;
    if (word && strcmp(word, "off") != 0 && !text_to_seconds(word, &seconds))
        return MISUSED(call, "say off, or a time such as 90s, 5m, 1h or 7d");
    if (word)
        return called(call, meg_set_timer(call->client, call->room.text, seconds));
    if (!called(call, meg_room(call->client, call->room.text, &room)))
        return false;
    text_add_duration(&text, room->timer);
    tell(call, "%s", room->timer > 0 ? text.bytes : "off");
    buffer_free(&text);
    meg_free(room);
    return true;
}

bool run_history(struct invocation *call)
{
    const char *word = argument(call, 0);
    struct meg_room *room = NULL;
    if (word && strcmp(word, "all") != 0 && strcmp(word, "joined") != 0)
        return MISUSED(call, "say all or joined");
    if (word)
        return called(call,
                      meg_set_history(call->client, call->room.text, strcmp(word, "joined") == 0));
    if (!called(call, meg_room(call->client, call->room.text, &room)))
        return false;
    tell(call, "%s", room->reads_from_join ? "joined" : "all");
    meg_free(room);
    return true;
}

bool run_forget(struct invocation *call)
{
    struct meg_room *room;
    if (!called(call, meg_room(call->client, argument(call, 0), &room)))
        return false;
    const bool ok = called(call, meg_forget(call->client, room->target.text));
    if (ok)
        tell_aside(call, "%s is removed from this device", room->name);
    meg_free(room);
    return ok;
}

bool describe_forgetting(struct invocation *call, struct buffer *question, struct meg_id *id)
{
    struct meg_room *room;
    if (!called(call, meg_check_forget(call->client, argument(call, 0))) ||
        !called(call, meg_room(call->client, argument(call, 0), &room)))
        return false;
    buffer_add_text(question, "Remove ");
    text_add_visible(question, span_of(room->name), false);
    buffer_add_text(question, " from this device, with its messages, files and drafts? (y/n)");
    *id = room->id;
    meg_free(room);
    return true;
}
