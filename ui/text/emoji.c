#include "ui/text/emoji.h"

#include <ctype.h>
#include <string.h>

/* One letter after a colon is a smiley, such as :D. */
enum { SHORTEST_START = 2, MAX_SUGGESTIONS = 60 };

struct emoji {
    const char *name, *text;
};

static const struct emoji all[] = {
    /* Names that are usual in other chat programs, and that Unicode lacks. */
    {"+1", "👍"},   {"-1", "👎"},   {"100", "💯"},   {"check", "✅"}, {"heart", "❤️"},
    {"joy", "😂"},  {"pray", "🙏"}, {"smile", "😄"}, {"tada", "🎉"},  {"wave", "👋"},
    {"wink", "😉"}, {"clap", "👏"}, {"cry", "😢"},   {"ok", "🆗"},    {"thinking", "🤔"},
#include "ui/text/emoji_table.inc"
};

/* The best first. */
enum fit { FIT_WHOLE, FIT_START, FIT_LATER_WORD, FIT_NONE };

static enum fit fit_at(const char *name, struct span typed)
{
    for (size_t at = 0; at < typed.length; at++) {
        if (at > 0 && strchr("_-", typed.bytes[at]))
            continue;
        name += *name == '_';
        if (*name != tolower((uint8_t)typed.bytes[at]))
            return FIT_NONE;
        name++;
    }
    return *name ? FIT_START : FIT_WHOLE;
}

static enum fit fit_of(const char *name, struct span typed)
{
    const enum fit fit = fit_at(name, typed);
    for (const char *gap = name; fit == FIT_NONE && (gap = strchr(gap, '_')); gap++)
        if (fit_at(gap + 1, typed) != FIT_NONE)
            return FIT_LATER_WORD;
    return fit;
}

const char *emoji_named(const char *text)
{
    const size_t length = strlen(text);
    if (length < 3 || text[0] != ':' || text[length - 1] != ':')
        return NULL;
    for (size_t i = 0; i < COUNT_OF(all); i++)
        if (fit_at(all[i].name, (struct span){text + 1, length - 2}) == FIT_WHOLE)
            return all[i].text;
    return NULL;
}

void emoji_suggest(const char *typed, string_list *choices)
{
    const char *named = emoji_named(typed);
    if (named)
        string_list_add(choices, named);
    if (named || typed[0] != ':')
        return;
    struct span start = span_of(typed + 1);
    start.length -= start.length > 0 && start.bytes[start.length - 1] == ':';
    for (enum fit fit = FIT_WHOLE; fit < FIT_NONE && start.length >= SHORTEST_START; fit++)
        for (size_t i = 0; i < COUNT_OF(all) && choices->count < MAX_SUGGESTIONS; i++)
            if (fit_of(all[i].name, start) == fit)
                string_list_add(choices, all[i].text);
}
