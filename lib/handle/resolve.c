#include "lib/handle/resolve.h"

#include "data/member/membership.h"
#include "data/member/notes.h"
#include "src/base/text.h"

#include <stdlib.h>
#include <strings.h>

enum { LISTED_CANDIDATES = 5 };

/* Better kinds of match hide worse ones. */
enum quality {
    NO_MATCH,
    BY_DECORATED_NAME,
    BY_PREFIX,
    BY_CLOSED_NAME,
    BY_LOOSE_NAME,
    BY_PERSON,
    BY_FOLDED_NAME,
    BY_NAME
};

struct candidates {
    enum quality quality;
    uint32_t count, first;
    struct buffer listed;
};

static bool is_ascii(const char *text)
{
    while (*text && !(*text & 0x80))
        text++;
    return !*text;
}

static bool are_equal_when(char *(*fold)(const char *text), const char *a, const char *b)
{
    char *one = fold(a), *other = fold(b);
    const bool are_equal = *one && strcmp(one, other) == 0;
    free(one);
    free(other);
    return are_equal;
}

/* The screen spells out control characters, and puts an ellipsis where it cuts a name. */
static bool is_as_drawn(const char *text, const char *name)
{
    const char *cut = strstr(text, "…");
    struct buffer visible = {0};
    text_add_visible(&visible, span_of(name), false);
    const char *drawn = buffer_text(&visible), *end = cut ? cut + strlen("…") : "";
    const size_t start = cut ? (size_t)(cut - text) : 0;
    const bool is_so =
        strcmp(text, drawn) == 0 ||
        (start > 0 && visible.length > start + strlen(end) && strncmp(text, drawn, start) == 0 &&
         strcmp(drawn + visible.length - strlen(end), end) == 0);
    buffer_free(&visible);
    return is_so;
}

static enum quality match_name(const char *text, const char *name)
{
    if (!*text || !*name)
        return NO_MATCH;
    if (strcasecmp(text, name) == 0)
        return strcmp(text, name) == 0 ? BY_NAME : BY_FOLDED_NAME;
    if (is_ascii(text) && is_ascii(name))
        return strchr(text, '^') && is_as_drawn(text, name) ? BY_LOOSE_NAME : NO_MATCH;
    if (are_equal_when(text_fold, text, name))
        return BY_FOLDED_NAME;
    return are_equal_when(text_fold_loosely, text, name) || is_as_drawn(text, name) ? BY_LOOSE_NAME
                                                                                    : NO_MATCH;
}

/* Nobody types the tick of a checked key, and the screen puts a question mark after a look-alike.
 */
static enum quality match_unmarked(const char *text, const char *display)
{
    const size_t length = strlen(display), tick = strlen(CHECK_MARK);
    if (strchr(display, '@') && text_starts_with(text, display) && strcmp(text + length, "?") == 0)
        return BY_NAME;
    if (length <= tick || strcmp(display + length - tick, CHECK_MARK) != 0)
        return NO_MATCH;
    char *name = copy_bytes(display, length - tick);
    const enum quality quality = match_name(text, name);
    free(name);
    return quality;
}

static enum quality match(const char *text, const struct id_text *id, const char *name)
{
    const bool is_prefix =
        *text && (text_starts_with(id->text, text) || text_starts_with(id->text + 1, text));
    const enum quality quality = match_name(text, name);
    return is_prefix ? MAX(quality, BY_PREFIX) : quality;
}

static void consider(struct candidates *candidates, enum quality quality, uint32_t index,
                     const struct id_text *id, const char *name)
{
    if (quality == NO_MATCH || quality < candidates->quality)
        return;
    if (quality > candidates->quality) {
        buffer_free(&candidates->listed);
        *candidates = (struct candidates){.quality = quality, .first = index};
    }
    if (++candidates->count <= LISTED_CANDIDATES)
        buffer_printf(&candidates->listed, " %s%s%.24s%s", id->text, *name ? " (" : "", name,
                      *name ? ")" : "");
}

/* The one candidate, or NONE. */
static uint32_t choose(struct candidates *candidates, const char *what, const char *text,
                       struct error *error)
{
    if (text_starts_with(text, "megchat:"))
        error_set(error, "an invitation link is no %s: use join", what);
    else if (candidates->count == 0)
        error_set(error, "there is no %s '%.80s'", what, text);
    else
        error_set(error, "'%.80s' could be any of %u %ss:%s", text, candidates->count, what,
                  candidates->listed.bytes);
    error->code = candidates->count > 1 ? ERROR_AMBIGUOUS : ERROR_NOT_FOUND;
    buffer_free(&candidates->listed);
    return candidates->count == 1 ? candidates->first : NONE;
}

int resolve_compare_rooms(const struct store *a, const struct store *b)
{
    const int order = strcasecmp(store_title(a), store_title(b));
    return order ? order : memcmp(store_id(a), store_id(b), KEY_BYTES);
}

static int by_name(const void *left, const void *right)
{
    return resolve_compare_rooms(*(struct store *const *)left, *(struct store *const *)right);
}

bool resolve_all_rooms(struct replica *replica, store_list *stores, struct error *error)
{
    room_id_list ids = {0};
    bool ok = replica_list(replica, &ids, error);
    for (uint32_t i = 0; ok && i < ids.count; i++) {
        struct store *store = replica_open(replica, &ids.at[i], error);
        ok = store != NULL;
        if (ok)
            VEC_PUSH(*stores, store);
    }
    if (stores->count > 1)
        qsort(stores->at, stores->count, VEC_ITEM_SIZE(*stores), by_name);
    VEC_FREE(ids);
    return ok;
}

/* Nobody can take a room's name for their private room by choosing it as a nickname. */
static enum quality best_quality_of(struct store *store)
{
    if (notes_is_closed(store))
        return BY_CLOSED_NAME;
    return store_partner(store) == NONE ? BY_NAME : BY_PERSON;
}

struct store *resolve_room(struct replica *replica, const char *text, struct error *error)
{
    struct room_id whole;
    if (room_id_parse(span_of(text), &whole) &&
        (replica_find(replica, &whole) || replica_holds(replica, &whole)))
        return replica_open(replica, &whole, error);
    store_list stores = {0};
    struct candidates candidates = {0};
    const bool listed = resolve_all_rooms(replica, &stores, error);
    for (uint32_t i = 0; listed && i < stores.count; i++) {
        const struct id_text id = room_id_text(store_id(stores.at[i]));
        const char *name = store_title(stores.at[i]);
        const bool is_private = store_partner(stores.at[i]) != NONE,
                   is_as_listed = text[0] == '@' && is_private;
        const enum quality quality =
            MAX(MAX(match(text, &id, name),
                    is_private ? match_unmarked(text + is_as_listed, name) : NO_MATCH),
                is_as_listed ? match(text + 1, &id, name) : NO_MATCH);
        consider(&candidates, MIN(quality, best_quality_of(stores.at[i])), i, &id, name);
    }
    const uint32_t chosen = listed ? choose(&candidates, "room", text, error) : NONE;
    struct store *store = chosen < stores.count ? stores.at[chosen] : NULL;
    VEC_FREE(stores);
    return store;
}

static bool find_channel(struct store *store, const char *text, struct chosen_channel *chosen,
                         struct error *error)
{
    const struct board *board = store_board(store);
    const channel_list *channels = board_channels(board);
    const struct channel *channel =
        board_find(board, catalog_tag(store_room(store), span_of(text)));
    struct candidates candidates = {0};
    for (uint32_t i = 0; *text && !channel && i < channels->count; i++)
        consider(&candidates, match_name(text, channels->at[i].name), i, &(struct id_text){"#"},
                 channels->at[i].name);
    if (*text && !channel) {
        const uint32_t place = choose(&candidates, "channel", text, error);
        if (place == NONE)
            return false;
        channel = &channels->at[place];
    }
    *chosen = (struct chosen_channel){.is_given = channels->count > 0,
                                      .tag = channel ? channel->tag : TAG_MAIN};
    snprintf(chosen->name, sizeof chosen->name, "%s", channel ? channel->name : "");
    return true;
}

struct store *resolve_target(struct replica *replica, struct store *nearby, const char *text,
                             struct chosen_channel *channel, struct error *error)
{
    const char *sign = strrchr(text, '#');
    struct room_id whole;
    const bool has_whole_id =
        sign && room_id_parse((struct span){text, (size_t)(sign - text)}, &whole);
    struct store *store = has_whole_id ? NULL : resolve_room(replica, text, error);
    *channel = (struct chosen_channel){0};
    if (store || !sign || (sign == text && !nearby))
        return store;
    char *room = copy_bytes(text, (size_t)(sign - text));
    store = *room ? resolve_room(replica, room, error) : nearby;
    free(room);
    return store && find_channel(store, sign + 1, channel, error) ? store : NULL;
}

/* A nickname and a piece of the key, as in bob@Xy12ab, whether or not that is needed any more. */
static bool is_name_with_key(const char *text, const struct id_text *id, const char *nick)
{
    const char *key = strrchr(text, '@');
    if (!key || key == text || strlen(key) < 1 + SHORT_KEY_LENGTH ||
        !text_starts_with(id->text, key))
        return false;
    char *name = copy_bytes(text, (size_t)(key - text));
    const bool is_so = match_name(name, nick) != NO_MATCH;
    free(name);
    return is_so;
}

/* A nickname cannot take the place of a key. Lists put a sign of rank or privacy before a name. */
static enum quality match_user(const char *text, const struct id_text *id, const char *nick,
                               const char *display)
{
    if (is_name_with_key(text, id, nick))
        return BY_NAME;
    enum quality quality = text[0] == '@' ? match(text, id, "")
                                          : MAX(match(text, id, display), match_name(text, nick));
    if (quality == NO_MATCH && text[0] != '@')
        quality = match_unmarked(text, display);
    if (quality != NO_MATCH || !text[0] || !strchr("@~%", text[0]))
        return quality;
    return match_name(text + 1, display) || match_unmarked(text + 1, display) ||
                   match_name(text + 1, nick)
               ? BY_DECORATED_NAME
               : NO_MATCH;
}

static void consider_user(struct candidates *candidates, user_id_list *users, const char *text,
                          const struct user_id *user, const char *nick, const char *display,
                          enum quality best)
{
    const struct id_text id = user_id_text(user);
    const enum quality quality = match_user(text, &id, nick, display);
    consider(candidates, MIN(quality, best), users->count, &id, display);
    VEC_PUSH(*users, *user);
}

/* A name means someone whom the user has settled on before it means a look-alike. */
static enum quality best_quality_for(const struct store *store, uint32_t user)
{
    const struct room *room = store_room(store);
    if (room_rank(room, user) == RANK_NONE || succession_of(store_succession(store), user))
        return BY_CLOSED_NAME;
    return people_entry(store_options(store)->people, room_user_id(room, user)) ? BY_FOLDED_NAME
                                                                                : BY_PERSON;
}

/* A new key that is not in the room yet goes by its ID alone. */
static void consider_successors(struct candidates *candidates, user_id_list *users,
                                const char *text, const struct store *store)
{
    VEC_EACH (announcement, *succession_all(store_succession(store))) {
        const struct id_text id = user_id_text(&announcement->successor);
        if (match(text, &id, "") != NO_MATCH && !user_id_list_has(users, &announcement->successor))
            consider_user(candidates, users, text, &announcement->successor, "", "", BY_PREFIX);
    }
}

bool resolve_user(struct store *store, const char *text, struct user_id *user, struct error *error)
{
    if (user_id_parse(span_of(text), user))
        return true;
    const struct room *room = store_room(store);
    struct names *names = store_names(store);
    struct candidates candidates = {0};
    user_id_list users = {0};
    waiting_user_list waiting = {0};
    bool *is_waiting = allocate(room_user_count(room), sizeof(bool));
    membership_list_waiting(store, &waiting);
    VEC_EACH (each, waiting) {
        consider_user(&candidates, &users, text, &each->id, each->nick, each->display,
                      BY_CLOSED_NAME);
        if (room_find_user(room, &each->id) != NONE)
            is_waiting[room_find_user(room, &each->id)] = true;
    }
    for (uint32_t i = 0; i < room_user_count(room); i++) {
        if (room_membership(room, i) == NONE || is_waiting[i])
            continue;
        const char *display = names_display(names, i);
        consider_user(&candidates, &users, text, room_user_id(room, i), names_nick(names, i),
                      display, best_quality_for(store, i));
    }
    consider_successors(&candidates, &users, text, store);
    const uint32_t chosen = choose(&candidates, "member", text, error);
    const bool found = chosen < users.count;
    if (found)
        *user = users.at[chosen];
    waiting_user_list_free(&waiting);
    VEC_FREE(users);
    free(is_waiting);
    return found;
}

static bool has_member(struct store *store, const struct user_id *user)
{
    const struct room *room = store_room(store);
    return room_rank(room, room_find_user(room, user)) > RANK_NONE;
}

static bool may_offer_in(struct store *store)
{
    return store && store_partner(store) == NONE && !notes_is_closed(store) &&
           membership_of_self(store) == MEMBERSHIP_MEMBER;
}

static bool has_address(struct store *store)
{
    string_list addresses = {0};
    notes_add_addresses(store, &addresses);
    const bool has_any = addresses.count > 0;
    string_list_free(&addresses);
    return has_any;
}

struct store *resolve_shared_room(struct replica *replica, struct store *nearby,
                                  const struct store *except, const struct user_id *user)
{
    if (nearby != except && may_offer_in(nearby) && has_member(nearby, user) &&
        has_address(nearby) && !store_successor(nearby))
        return nearby;
    store_list stores = {0};
    struct store *best = NULL;
    replica_add_open(replica, &stores);
    VEC_EACH (store, stores) {
        if (*store == except || !may_offer_in(*store) || !has_member(*store, user))
            continue;
        if (!best || (has_address(*store) && (!has_address(best) || store_successor(best))))
            best = *store;
    }
    VEC_FREE(stores);
    return best;
}

static void consider_members(struct candidates *candidates, user_id_list *users, const char *text,
                             struct store *store)
{
    const struct room *room = store_room(store);
    struct names *names = store_names(store);
    for (uint32_t i = 0; i < room_user_count(room); i++) {
        const bool is_person = store_partner(store) == NONE || store_partner(store) == i;
        if (!is_person || room_rank(room, i) == RANK_NONE ||
            user_id_list_has(users, room_user_id(room, i)))
            continue;
        const char *display =
            store_partner(store) == NONE ? names_display(names, i) : store_title(store);
        const uint32_t before = candidates->count;
        const enum quality quality = candidates->quality;
        consider_user(candidates, users, text, room_user_id(room, i),
                      store_partner(store) == NONE ? names_nick(names, i) : "", display,
                      best_quality_for(store, i));
        /* They may go by this name in another room. */
        if (candidates->count == before && candidates->quality == quality)
            users->count--;
    }
    consider_successors(candidates, users, text, store);
}

bool resolve_person(struct replica *replica, struct store *nearby, const char *text,
                    struct user_id *user, struct error *error)
{
    store_list stores = {0};
    struct candidates candidates = {0};
    user_id_list users = {0};
    bool ok = resolve_all_rooms(replica, &stores, error);
    if (ok && !user_id_parse(span_of(text), user)) {
        if (nearby)
            consider_members(&candidates, &users, text, nearby);
        const bool is_nearby = candidates.quality > BY_PREFIX;
        VEC_EACH (store, stores)
            if (!is_nearby && !notes_is_closed(*store))
                consider_members(&candidates, &users, text, *store);
        const uint32_t chosen = choose(&candidates, "member", text, error);
        ok = chosen < users.count;
        if (ok)
            *user = users.at[chosen];
    }
    VEC_FREE(users);
    VEC_FREE(stores);
    return ok;
}

bool resolve_offer(struct replica *replica, const char *text, struct offered_room *room,
                   struct error *error)
{
    store_list stores = {0};
    offered_room_list rooms = {0};
    struct candidates candidates = {0};
    const bool listed = resolve_all_rooms(replica, &stores, error);
    VEC_EACH (store, stores)
        offered_add(*store, &rooms);
    for (uint32_t i = 0; listed && i < rooms.count; i++) {
        const struct offer *offer = rooms.at[i].offer;
        const struct id_text id = room_id_text(&offer->room);
        const char *name = offered_text(&rooms.at[i])->name;
        const enum quality best =
            offered_is_pending(rooms.at[i].source, offer) ? BY_NAME : BY_CLOSED_NAME;
        consider(&candidates, MIN(match(text, &id, name), best), i, &id, name);
    }
    const uint32_t chosen = listed ? choose(&candidates, "offered room", text, error) : NONE;
    const bool found = chosen < rooms.count;
    if (found)
        *room = rooms.at[chosen];
    VEC_FREE(rooms);
    VEC_FREE(stores);
    return found;
}

bool resolve_link(struct store *store, const char *text, struct user_id *key, struct error *error)
{
    const struct room *room = store_room(store);
    struct candidates candidates = {0};
    for (uint32_t i = 0; i < room_user_count(room); i++) {
        const struct id_text id = user_id_text(room_user_id(room, i));
        if (room_open_invitation(room, i) != NONE)
            consider(&candidates, match(text, &id, ""), i, &id, "");
    }
    const uint32_t chosen = choose(&candidates, "open link", text, error);
    if (chosen != NONE)
        *key = *room_user_id(room, chosen);
    return chosen != NONE;
}

bool resolve_event(struct store *store, const char *text, struct event_id *event,
                   struct error *error)
{
    const struct graph *graph = store_graph(store);
    const bool is_whole = event_id_parse(span_of(text), event);
    if (is_whole && graph_lookup(graph, event) != NONE)
        return true;
    struct candidates candidates = {0};
    for (uint32_t node = 0; !is_whole && node < graph_size(graph); node++) {
        const struct id_text id = event_id_text(&graph_node(graph, node)->id);
        consider(&candidates, match(text, &id, ""), node, &id, "");
    }
    const uint32_t chosen = choose(&candidates, "event", text, error);
    if (chosen != NONE)
        *event = graph_node(graph, chosen)->id;
    else if (!*text)
        error_set(error, "the event is empty: an ID starts with $, so put it in single quotes");
    return chosen != NONE;
}
