#include "ui/terminal/notify.h"

#include "src/base/clock.h"
#include "src/base/memory.h"
#include "src/base/text.h"
#include "src/input/path.h"
#include "ui/terminal/screen/spawn.h"

#include <stdlib.h>
#include <string.h>

enum { GAP_MS = 1000 };

static bool run(const char *command, const char *text, struct error *error)
{
    char *words = copy_string(command), *rest = NULL;
    char **arguments = allocate(strlen(command) + 2, sizeof *arguments);
    size_t count = 0;
    for (char *word = strtok_r(words, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest)) {
        struct buffer expanded = {0};
        path_add_expanded(&expanded, word);
        arguments[count++] = buffer_take(&expanded);
    }
    arguments[count] = (char *)text;

    bool ok = true;
    if (count > 0 && !spawn(arguments, -1, -1, error))
        ok = FAIL_AT(error, "notify_command");
    for (size_t i = 0; i < count; i++)
        free(arguments[i]);
    free(arguments);
    free(words);
    return ok;
}

static bool notify(const char *command, const struct meg_message *message, struct error *error)
{
    struct buffer text = {0}, visible = {0};
    /* The bracket keeps the text from passing for an option. */
    buffer_printf(&text, "[%s%s%s] %s: ", message->room_name, *message->channel ? "#" : "",
                  message->channel, message->display);
    /* A desktop keeps its notifications. */
    if (message->expires > 0)
        buffer_add_text(&text, "(a message that expires)");
    else
        buffer_add(&text, message->body, message->body_length);
    text_add_visible(&visible, buffer_span(&text), false);
    const bool ok = run(command, visible.bytes, error);
    buffer_wipe(&text);
    buffer_wipe(&visible);
    return ok;
}

static bool may_ring(struct notifier *notifier, const struct meg_id *room)
{
    const int64_t now = system_clock.steady(&system_clock);
    struct ring *spare = NULL;
    for (size_t i = 0; i < COUNT_OF(notifier->rings); i++) {
        if (now - notifier->rings[i].at >= GAP_MS)
            spare = &notifier->rings[i];
        else if (strcmp(notifier->rings[i].room.text, room->text) == 0)
            return false;
    }
    if (spare)
        *spare = (struct ring){*room, now};
    return spare != NULL;
}

enum notify_result notify_of_alert(struct notifier *notifier, struct meg *meg, const char *command,
                                   bool is_discreet, struct error *error)
{
    enum notify_result result = NOTIFY_QUIET;
    for (struct meg_message *message; result == NOTIFY_QUIET && (message = meg_alert(meg));
         meg_free(message))
        if (may_ring(notifier, &message->room))
            result = (is_discreet ? run(command, "[megchat] a new message", error)
                                  : notify(command, message, error))
                         ? NOTIFY_RANG
                         : NOTIFY_FAILED;
    return result;
}
