#include "ui/terminal/views/members.h"

#include "src/base/text.h"
#include "ui/terminal/views/chat.h"
#include "ui/text/glyphs.h"
#include "ui/text/ranks.h"

#include <string.h>
#include <sys/param.h>

enum { NAMED_TYPISTS = 2, NAME_COLUMNS = 18 };

struct roll {
    struct meg_member **members, **online;
    /* Those who are here first, then the away, each by rank and name. */
    VEC(const struct meg_member *) order;
    uint32_t online_count;
};

static const struct meg_member *with_presence(const struct roll *roll,
                                              const struct meg_member *member)
{
    for (struct meg_member **each = roll->online; each && *each; each++)
        if (id_equals(&(*each)->id, &member->id))
            return *each;
    return member;
}

static struct roll call_roll(const struct pane *pane)
{
    static const enum meg_presence order[] = {MEG_HERE, MEG_AWAY, MEG_ABSENT};
    struct roll roll = {0};
    meg_members(pane->client, pane->id.text, &roll.members);
    meg_online(pane->client, pane->id.text, &roll.online);
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        roll.online_count = roll.order.count;
        for (struct meg_member **each = roll.members; each && *each; each++) {
            const struct meg_member *member = with_presence(&roll, *each);
            if (member->presence == order[i])
                VEC_PUSH(roll.order, member);
        }
    }
    return roll;
}

static void roll_free(struct roll *roll)
{
    meg_free(roll->members);
    meg_free(roll->online);
    VEC_FREE(roll->order);
}

void members_draw(const struct pane *pane, struct area area)
{
    static const char *const sigils[] = {" ", " ", "%", "~"};
    struct roll roll = call_roll(pane);
    draw_fill(area_take_left(&area, 1), STYLE_FAINT, screen_symbol("│", "|"));
    struct area heading = area_take_top(&area, 1);
    draw_format(&heading, STYLE_FAINT, " %u of %u online", roll.online_count, roll.order.count);
    for (uint32_t i = 0; i < roll.order.count && (int32_t)i < area.height; i++) {
        const struct meg_member *member = roll.order.at[i];
        const bool is_here = member->presence == MEG_HERE;
        struct area line = area_row(area, (int32_t)i);
        struct buffer name = {0};
        text_add_visible(&name, span_of(member->display), false);
        buffer_add_text(&name, member->is_lookalike ? "?" : "");
        if (is_here)
            draw_text(&line, STYLE_GOOD, screen_symbol("●", "*"));
        else
            draw_text(&line, STYLE_WARNING,
                      member->presence == MEG_AWAY ? screen_symbol("○", "-") : " ");
        draw_text(&line, STYLE_FAINT, sigils[member->rank]);
        draw_column(&line, is_here ? chat_user_style(pane, &member->id) : STYLE_FAINT,
                    buffer_span(&name), line.width, false);
        buffer_free(&name);
    }
    roll_free(&roll);
}

void members_add_typing(const struct pane *pane, struct buffer *out)
{
    struct meg_member **online;
    uint32_t count = 0;
    meg_online(pane->client, pane->id.text, &online);
    for (struct meg_member **member = online; member && *member; member++) {
        if (!(*member)->is_typing)
            continue;
        buffer_add_text(out, count++ > 0 ? " and " : "");
        text_add_visible(out, span_of((*member)->display), false);
    }
    if (count > NAMED_TYPISTS)
        buffer_splice(out, 0, out->length, span_of("several"));
    if (count > 0)
        buffer_add_text(out, count > 1 ? " are typing" : " is typing");
    meg_free(online);
}

/* Names come first here, and scripts get the keys first. */
static void add_member(struct buffer *out, const struct meg_member *member, const char *rank)
{
    static const char *const states[] = {"", "here", "away"};
    const size_t start = out->length;
    text_add_visible(out, span_of(member->display), false);
    buffer_repeat(out, " ",
                  (size_t)MAX(0, NAME_COLUMNS - glyphs_width(span_of(buffer_text(out) + start))));
    buffer_printf(out, " %-4s %-9s %s\n", states[member->presence], rank, member->id.text);
    if (member->is_lookalike)
        buffer_add_text(out, "  not the one whom you knew first under this name\n");
    if (!*member->away_text)
        return;
    buffer_add_text(out, "  away: ");
    text_add_visible(out, span_of(member->away_text), false);
    buffer_add_text(out, "\n");
}

void members_add_list(const struct pane *pane, const struct meg_id *only, struct buffer *out)
{
    struct roll roll = call_roll(pane);
    buffer_printf(out, "%u member%s, %u online\n", roll.order.count, text_plural(roll.order.count),
                  roll.online_count);
    VEC_EACH (member, roll.order)
        if (!only || id_equals(only, &(*member)->id))
            add_member(out, *member, rank_words[(*member)->rank]);
    roll_free(&roll);
}

void members_add_waiting(const struct pane *pane, const struct meg_id *only, bool even_if_none,
                         struct buffer *out)
{
    struct meg_member **waiting;
    uint32_t count = 0;
    meg_waiting(pane->client, pane->id.text, &waiting);
    while (waiting && waiting[count])
        count++;
    if (count > 0 || even_if_none)
        buffer_printf(out, "%u waiting\n", count);
    for (uint32_t i = 0; i < count; i++)
        if (!only || id_equals(only, &waiting[i]->id))
            add_member(out, waiting[i], waiting[i]->is_admitted ? "admitted" : "waiting");
    meg_free(waiting);
}
