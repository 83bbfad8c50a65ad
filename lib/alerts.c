#include "lib/alerts.h"

#include "data/replica/notes.h"
#include "lib/mention.h"
#include "src/base/json.h"
#include "ui/commands/chat.h"

#include <string.h>

static const char *const level_names[] = {
    [ALERT_MENTIONS] = "mentions", [ALERT_ALL] = "all", [ALERT_NONE] = "none"};

/* Past the last level if it is none. */
static uint32_t parse_level(const char *name)
{
    uint32_t level = 0;
    while (level < COUNT_OF(level_names) && strcmp(name, level_names[level]) != 0)
        level++;
    return level;
}

enum alert_level alerts_level(const struct store *store)
{
    const uint32_t level = parse_level(json_span(store_note(store, ALERT_NOTE)).bytes);
    return level < COUNT_OF(level_names) ? level : ALERT_MENTIONS;
}

bool alerts_is_mention(struct store *store, const struct settings *settings,
                       const struct entry *entry)
{
    const uint32_t self = store_self(store);
    const char *body = buffer_text(&entry->body);
    if (self == NONE || !entry_is_readable(entry))
        return false;
    if (entry->reply_to != NONE && graph_node(store_graph(store), entry->reply_to)->author == self)
        return true;
    return mention_of(body, names_nick(store_names(store), self)) ||
           mention_of_any(body, settings->highlight);
}

static bool set_level(struct invocation *call, const char *name)
{
    if (name && parse_level(name) == COUNT_OF(level_names))
        return MISUSED(call, "say all, mentions or none");
    if (name && !store_set_note(call->store, ALERT_NOTE, json_string(name), &call->error))
        return false;
    say(call->out, "%s notifies of: %s", store_title(call->store),
        level_names[alerts_level(call->store)]);
    return true;
}

bool run_notify(struct invocation *call)
{
    return set_level(call, argument(call, 0));
}

bool run_mute(struct invocation *call)
{
    return set_level(call, level_names[ALERT_NONE]);
}

bool run_unmute(struct invocation *call)
{
    return set_level(call, level_names[ALERT_MENTIONS]);
}
