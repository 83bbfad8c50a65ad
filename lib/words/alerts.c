#include "lib/words/alerts.h"

#include "data/member/notes.h"
#include "lib/words/mention.h"
#include "src/base/json.h"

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

struct note_name {
    char text[sizeof PUT_AWAY_NOTE "#" + MAX_CHANNEL_BYTES];
};

static struct note_name note_name(const char *start, const char *channel)
{
    struct note_name name;
    snprintf(name.text, sizeof name.text, "%s%s%s", start, channel ? "#" : "",
             channel ? channel : "");
    return name;
}

enum alert_level alerts_level(const struct store *store, const char *channel)
{
    const json_t *own = channel ? store_note(store, note_name(ALERT_NOTE, channel).text) : NULL;
    const uint32_t level = parse_level(json_span(own ? own : store_note(store, ALERT_NOTE)).bytes);
    return level < COUNT_OF(level_names) ? level : ALERT_MENTIONS;
}

bool alerts_set_level(struct store *store, const char *channel, enum alert_level level,
                      struct error *error)
{
    if (level >= COUNT_OF(level_names))
        return FAIL_AS(ERROR_INVALID, error, "say all, mentions or none");
    return store_set_note(store, note_name(ALERT_NOTE, channel).text,
                          json_string(level_names[level]), error);
}

bool alerts_is_put_away(const struct store *store, const char *channel)
{
    return store_note(store, note_name(PUT_AWAY_NOTE, channel).text) != NULL;
}

bool alerts_put_away(struct store *store, const char *channel, bool is_put_away,
                     struct error *error)
{
    return store_set_note(store, note_name(PUT_AWAY_NOTE, channel).text,
                          is_put_away ? json_true() : NULL, error);
}

bool alerts_is_mention(struct store *store, const struct settings *settings, uint32_t node,
                       const struct entry *entry)
{
    const uint32_t self = store_self(store);
    const char *body = buffer_text(&entry->body);
    if (self == NONE || !entry_is_readable(entry))
        return false;
    if (entry->reply_to != NONE &&
        (graph_node(store_graph(store), entry->reply_to)->author == self ||
         graph_node(store_graph(store), entry->reply_to)->author == store_former_self(store)))
        return true;
    return mention_of(body, names_nick(store_names(store), self)) ||
           mention_of_any(body, settings->highlight) ||
           (room_sender_rank(store_room(store), node) >= RANK_MODERATOR && strchr(body, '@') &&
            mention_of_everyone(body));
}
