#include "ui/terminal/views/members.h"

#include "lib/members.h"
#include "lib/resolve.h"
#include "lib/words.h"
#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/terminal/views/chat.h"
#include "ui/text/glyphs.h"

#include <sys/param.h>

enum { NAMED_TYPISTS = 2 };

struct roll {
    member_presence_list presences;
    /* Those who are here first, then the away, each by rank and name. */
    index_list users;
    uint32_t online;
};

static enum presence_state state_of(const struct roll *roll, uint32_t user)
{
    const struct member_presence *known = member_presence_find(&roll->presences, user);
    return known ? known->presence.state : PRESENCE_NONE;
}

static struct roll call_roll(struct meg *client, struct store *store)
{
    static const enum presence_state order[] = {PRESENCE_HERE, PRESENCE_AWAY, PRESENCE_NONE};
    struct roll roll = {0};
    index_list members = {0};
    members_list(store, &members);
    roster_list(syncer_roster(client_syncer(client)), store, &roll.presences);
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        roll.online = roll.users.count;
        VEC_EACH (user, members)
            if (state_of(&roll, *user) == order[i])
                VEC_PUSH(roll.users, *user);
    }
    VEC_FREE(members);
    return roll;
}

static void roll_free(struct roll *roll)
{
    VEC_FREE(roll->presences);
    VEC_FREE(roll->users);
}

void members_draw(const struct pane *pane, struct area area)
{
    static const char *const sigils[] = {" ", " ", "%", "~"};
    struct store *store = pane->store;
    struct roll roll = call_roll(pane->client, store);
    draw_fill(area_take_left(&area, 1), STYLE_FAINT, screen_symbol("│", "|"));
    struct area heading = area_take_top(&area, 1);
    draw_format(&heading, STYLE_FAINT, " %u of %u online", roll.online, roll.users.count);
    for (uint32_t i = 0; i < roll.users.count && (int32_t)i < area.height; i++) {
        const uint32_t user = roll.users.at[i];
        const enum presence_state state = state_of(&roll, user);
        struct area line = area_row(area, (int32_t)i);
        struct buffer name = {0};
        words_add_user(&name, store, user);
        if (state == PRESENCE_HERE)
            draw_text(&line, STYLE_GOOD, screen_symbol("●", "*"));
        else
            draw_text(&line, STYLE_WARNING, state == PRESENCE_AWAY ? screen_symbol("○", "-") : " ");
        draw_text(&line, STYLE_FAINT, sigils[room_rank(store_room(store), user)]);
        draw_column(&line, state == PRESENCE_HERE ? chat_user_style(store, user) : STYLE_FAINT,
                    buffer_span(&name), line.width, false);
        buffer_free(&name);
    }
    roll_free(&roll);
}

void members_add_typing(const struct pane *pane, struct buffer *out)
{
    struct store *store = pane->store;
    member_presence_list presences = {0};
    uint32_t count = 0;
    roster_list(syncer_roster(client_syncer(pane->client)), store, &presences);
    VEC_EACH (each, presences) {
        if (!each->is_typing || each->user == store_self(store) ||
            user_id_list_has(replica_ignored(pane->client->replica),
                             room_user_id(store_room(store), each->user)))
            continue;
        buffer_add_text(out, count++ > 0 ? " and " : "");
        words_add_user(out, store, each->user);
    }
    if (count > NAMED_TYPISTS)
        buffer_splice(out, 0, out->length, span_of("several"));
    if (count > 0)
        buffer_add_text(out, count > 1 ? " are typing" : " is typing");
    VEC_FREE(presences);
}

/* Takes the name's buffer. Names come first here, and scripts get the keys first. */
static void print_member(const struct invocation *call, struct buffer *name, const char *rank,
                         const struct user_id *id, const struct presence *presence)
{
    enum { NAME_COLUMNS = 18 };
    static const char *const states[] = {"", "here", "away"};
    buffer_repeat(name, " ", (size_t)MAX(0, NAME_COLUMNS - glyphs_width(buffer_span(name))));
    say(call->out, "%s %-4s %-9s %s", name->bytes, states[presence->state], rank,
        user_id_text(id).text);
    if (presence->text[0])
        say(call->out, "  away: %s", presence->text);
    buffer_free(name);
}

/* `only` may be NULL, here and below. */
static void print_members(const struct invocation *call, const struct user_id *only)
{
    const struct room *room = store_room(call->store);
    struct roll roll = call_roll(call->client, call->store);
    say(call->out, "%u member%s, %u online", roll.users.count, text_plural(roll.users.count),
        roll.online);
    VEC_EACH (user, roll.users) {
        const struct member_presence *known = member_presence_find(&roll.presences, *user);
        struct buffer name = {0};
        if (only && !ID_EQUAL(only, room_user_id(room, *user)))
            continue;
        words_add_user(&name, call->store, *user);
        print_member(call, &name, rank_name(room_rank(room, *user)), room_user_id(room, *user),
                     known ? &known->presence : &(struct presence){0});
    }
    roll_free(&roll);
}

static void print_waiting(const struct invocation *call, const struct user_id *only)
{
    waiting_user_list users = {0};
    membership_list_waiting(call->store, &users);
    if (users.count > 0 || option(call, "waiting"))
        say(call->out, "%u waiting", users.count);
    VEC_EACH (user, users) {
        struct buffer name = {0};
        if (only && !ID_EQUAL(only, &user->id))
            continue;
        text_add_visible(&name, span_of(user->display), false);
        print_member(call, &name, user->is_admitted ? "admitted" : "waiting", &user->id,
                     &(struct presence){0});
    }
    waiting_user_list_free(&users);
}

bool run_members_here(struct invocation *call)
{
    struct user_id named;
    const struct user_id *only = argument(call, 0) ? &named : NULL;
    if (only && !resolve_user(call->store, argument(call, 0), &named, &call->error))
        return false;
    if (!option(call, "waiting"))
        print_members(call, only);
    print_waiting(call, only);
    return true;
}
