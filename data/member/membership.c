#include "data/member/membership.h"

#include "data/member/hosts.h"
#include "data/member/notes.h"
#include "src/room/aftermath.h"
#include "src/room/monitor.h"

#define DENIAL_NOTE "denied"
#define WAITING_NOTE "waiting"

enum { MAX_REPORT_BYTES = 256 * KIB };

const char *membership_name(enum membership membership)
{
    static const char *const names[] = {"none", "member", "waiting", "removed"};
    return names[membership];
}

bool membership_is_heir(const struct store *store)
{
    const struct room *room = store_room(store);
    return store_former_key(store) && store_partner(store) == NONE &&
           room_membership(room, store_self(store)) == NONE &&
           aftermath_waiting_join(room, store_self(store)) == NONE;
}

const char *membership_advice(const struct store *store, enum membership membership)
{
    if (membership_is_heir(store))
        return "your new key is not in this room yet. Ask a moderator to compare safety numbers "
               "with you (verify), and to admit it";
    if (membership == MEMBERSHIP_REMOVED)
        return "you were removed from this room: only a new link lets you back in";
    if (membership == MEMBERSHIP_WAITING)
        return "your join crossed a ban, a dismissal or a revoked link, so you are waiting for a "
               "moderator to admit you. If none does, give one your ID (whoami) or ask for a new "
               "link. Your messages are kept";
    return "you are not a member of this room: ask for a link";
}

static uint32_t node_named(const struct store *store, const json_t *object, const char *key)
{
    struct event_id id;
    if (!event_id_parse(json_get_span(object, key), &id))
        return NONE;
    return graph_lookup(store_graph(store), &id);
}

/* NULL unless a server has denied the very membership that the graph gives the user. A denial
 * speaks of a removal that this replica lacks, so it also lapses when one arrives. */
static const json_t *current_denial(const struct store *store)
{
    const json_t *denial = store_note(store, DENIAL_NOTE);
    if (!denial || json_get_integer(denial, "removals") != room_removal_count(store_room(store)))
        return NULL;
    const uint32_t change = room_membership(store_room(store), store_self(store));
    return node_named(store, denial, "membership") == change ? denial : NULL;
}

enum membership membership_of_self(const struct store *store)
{
    const struct room *room = store_room(store);
    const uint32_t self = store_self(store);
    const json_t *denial = current_denial(store);
    if (json_text_is(denial, "as", membership_name(MEMBERSHIP_REMOVED)))
        return MEMBERSHIP_REMOVED;
    if (json_text_is(denial, "as", membership_name(MEMBERSHIP_NONE)))
        return MEMBERSHIP_NONE;
    if (room_rank(room, self) > RANK_NONE)
        return denial ? MEMBERSHIP_WAITING : MEMBERSHIP_MEMBER;
    if (aftermath_waiting_join(room, self) != NONE || membership_is_heir(store))
        return MEMBERSHIP_WAITING;
    return room_is_banned(room, self) ? MEMBERSHIP_REMOVED : MEMBERSHIP_NONE;
}

enum rank membership_rank(const struct store *store, uint32_t user)
{
    if (current_denial(store) && user == store_self(store))
        return RANK_NONE;
    return room_rank(store_room(store), user);
}

bool membership_is_in(const struct store *store, enum rank least)
{
    return store && !notes_is_closed(store) && membership_rank(store, store_self(store)) >= least;
}

/* The root of a room for two has no time, so its first act after that counts. */
int64_t membership_joined_at(struct store *store)
{
    const struct room *room = store_room(store);
    const uint32_t self = store_former_key(store) ? store_former_self(store) : store_self(store);
    if (store_partner(store) != NONE)
        return room_revision(room) > 1 ? graph_node(store_graph(store), room_act_node(room, 1))->ts
                                       : NEVER;
    /* Whom a root or an appointment makes a member comes later, with a nickname. */
    int64_t named_at = NEVER;
    for (uint32_t act = 0; self != NONE && act < room_revision(room); act++) {
        const uint32_t node = room_act_node(room, act);
        if (room_act_sender(room, act) == self)
            return graph_node(store_graph(store), node)->ts;
        if (named_at == NEVER && room_subject(room, node) == self)
            named_at = graph_node(store_graph(store), node)->ts;
    }
    return named_at;
}

bool membership_is_undelivered(const struct store *store, uint32_t node)
{
    const struct node *event = graph_node(store_graph(store), node);
    const json_t *denial = current_denial(store);
    if ((!event->retired && !denial) || event->author != store_self(store))
        return false;
    if (event->retired)
        return true;
    uint32_t last = node_named(store, denial, "last");
    if (last == NONE && membership_of_self(store) == MEMBERSHIP_WAITING)
        last = node_named(store, denial, "membership");
    return last != NONE && node > last;
}

bool membership_note_denial(struct store *store, const char *address, enum membership membership,
                            const struct event_id *last, struct error *error)
{
    const struct room *room = store_room(store);
    const uint32_t self = store_self(store), change = room_membership(room, self);
    /* Nothing takes an owner's right away, and someone who has left knows it. */
    if (room_rank(room, self) == RANK_OWNER ||
        (room_rank(room, self) == RANK_NONE && aftermath_waiting_join(room, self) == NONE))
        return true;
    json_t *denial = json_pack("{ss ss sI}", "as", membership_name(membership), "by", address,
                               "removals", (json_int_t)room_removal_count(room));
    if (change != NONE) {
        const struct id_text id = event_id_text(&graph_node(room_graph(room), change)->id);
        json_object_set_new(denial, "membership", json_string(id.text));
    }
    if (last)
        json_object_set_new(denial, "last", json_string(event_id_text(last).text));
    return store_set_note(store, DENIAL_NOTE, denial, error) &&
           store_retire_device_key(store, error);
}

bool membership_forget_denial(struct store *store, const char *address, struct error *error)
{
    const json_t *denial = store_note(store, DENIAL_NOTE);
    if (!denial || (hosts_is_removable(store, address) && !json_text_is(denial, "by", address)))
        return true;
    return store_set_note(store, DENIAL_NOTE, NULL, error);
}

static void add_waiting_user(struct store *store, struct waiting_user user, const char *nick,
                             const char *display, waiting_user_list *users)
{
    const struct room *room = store_room(store);
    user.nick = copy_string(nick);
    user.display = copy_string(display);
    user.is_admitted = room_open_invitation(room, room_find_user(room, &user.id)) != NONE;
    VEC_PUSH(*users, user);
}

/* A reported join stands until the graph has that join, or any word on its sender since. */
static bool report_stands(const struct store *store, const char *key, const json_t *report,
                          struct waiting_user *user)
{
    const struct room *room = store_room(store);
    if (!user_id_parse(span_of(key), &user->id) ||
        !event_id_parse(json_get_span(report, "join"), &user->join))
        return false;
    const uint32_t number = room_find_user(room, &user->id);
    const uint32_t join = graph_lookup(room_graph(room), &user->join);
    if (join != NONE && aftermath_was_seen(room, join))
        return false;
    return room_rank(room, number) == RANK_NONE && aftermath_waiting_join(room, number) == NONE &&
           room_membership(room, number) == node_named(store, report, "membership");
}

void membership_list_waiting(struct store *store, waiting_user_list *users)
{
    const struct room *room = store_room(store);
    struct names *names = store_names(store);
    for (uint32_t user = 0; user < room_user_count(room); user++) {
        const uint32_t join = aftermath_waiting_join(room, user);
        if (join == NONE)
            continue;
        const struct waiting_user found = {.id = *room_user_id(room, user),
                                           .join = graph_node(room_graph(room), join)->id};
        const char *display = names_display(names, user);
        add_waiting_user(store, found, names_nick(names, user), display, users);
    }
    const char *key;
    const json_t *report;
    json_object_foreach ((json_t *)store_note(store, WAITING_NOTE), key, report) {
        struct waiting_user found = {0};
        if (!report_stands(store, key, report, &found))
            continue;
        /* The room has not seen this nickname beside the others, so the key always shows. */
        struct buffer display = {0};
        const char *nick = json_get_text(report, "nick") ? json_get_text(report, "nick") : "";
        buffer_printf(&display, "%s%.7s", nick, key);
        add_waiting_user(store, found, nick, display.bytes, users);
        buffer_free(&display);
    }
}

void waiting_user_list_free(waiting_user_list *users)
{
    VEC_EACH (user, *users) {
        free(user->nick);
        free(user->display);
    }
    VEC_FREE(*users);
}

static void add_line(struct store *store, uint32_t node, struct buffer *lines)
{
    if (node != NONE && store_add_line(store, node, lines))
        buffer_add_text(lines, "\n");
}

void membership_add_waiting_report(struct store *store, struct buffer *lines)
{
    const struct room *room = store_room(store);
    const index_list *dropouts = graph_dropouts(room_graph(room));
    uint32_t count = 0;
    VEC_EACH (node, *dropouts) {
        const struct node *event = graph_node(room_graph(room), *node);
        if (room_kind(room, *node) != KIND_JOIN || !event->retired ||
            aftermath_waiting_join(room, event->author) != *node)
            continue;
        add_line(store, *node, lines);
        add_line(store, room_nick(room, event->author), lines);
        if (++count == MAX_REPORTED_WAITING || lines->length > MAX_REPORT_BYTES)
            break;
    }
}

static void add_reported_join(struct store *store, const struct event *join, json_t *reports)
{
    const struct room *room = store_room(store);
    const uint32_t user = room_find_user(room, &join->sender);
    const struct id_text sender = user_id_text(&join->sender);
    if (json_object_get(reports, sender.text) || json_object_size(reports) >= MAX_REPORTED_WAITING)
        return;
    /* A banned user is back in the queue only by a link that was made after the ban. */
    struct event_id invitation;
    event_id_parse(json_get_span(join->content, "invitation"), &invitation);
    const uint32_t change = room_membership(room, user);
    if (room_is_banned(room, user) &&
        !room_knows_act(room, graph_lookup(room_graph(room), &invitation), change))
        return;
    json_t *report = json_pack("{ss}", "join", event_id_text(&join->id).text);
    if (change != NONE) {
        const struct id_text id = event_id_text(&graph_node(room_graph(room), change)->id);
        json_object_set_new(report, "membership", json_string(id.text));
    }
    json_object_set_new(reports, sender.text, report);
}

static void add_reported_nick(struct store *store, const struct event *event, json_t *reports)
{
    json_t *report = json_object_get(reports, user_id_text(&event->sender).text), *plain = NULL;
    if (!report || keyring_decrypt_event(store_keyring(store), event, &plain) != READ_CLEAR)
        return;
    const char *nick = json_get_text(plain, "text");
    if (nick && strlen(nick) <= MAX_NAME_BYTES)
        json_object_set_new(report, "nick", json_string(nick));
    json_decref(plain);
}

bool membership_note_waiting_report(struct store *store, const span_list *lines,
                                    struct error *error)
{
    if (!store_begin(store, error))
        return false;
    json_t *reports = json_object();
    const char *key;
    const json_t *report;
    json_object_foreach ((json_t *)store_note(store, WAITING_NOTE), key, report)
        if (report_stands(store, key, report, &(struct waiting_user){0}))
            json_object_set_new(reports, key, json_deep_copy(report));
    for (uint32_t i = 0; i < MIN(lines->count, 2 * MAX_REPORTED_WAITING); i++) {
        struct error why_bad;
        struct event *event = event_parse(lines->at[i], &why_bad);
        const bool is_signed = event && event_check_signature(event, &why_bad);
        if (is_signed && monitor_proves_invitation(store_room(store), event))
            add_reported_join(store, event, reports);
        else if (is_signed && strcmp(event->type, kinds[KIND_NICK].type) == 0)
            add_reported_nick(store, event, reports);
        event_free(event);
    }
    return store_end(store, store_set_note(store, WAITING_NOTE, reports, error), error);
}
