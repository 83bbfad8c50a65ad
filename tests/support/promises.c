#include "tests/support/promises.h"

#include "data/member/attachments.h"
#include "data/offers/ban_reach.h"
#include "data/offers/loose_ends.h"
#include "data/offers/moves.h"
#include "data/offers/private_rooms.h"

enum { WAIT_MS = 40000 };

#define EACH_HONEST(year, host)                                                                    \
    for (uint32_t host = OWNER; (host) < MALLORY; (host)++)                                        \
        if (promises_is_honest(year, host))

bool promises_is_honest(const struct year *year, uint32_t host)
{
    return host >= (year->is_theft ? MOD : OWNER) && host < MALLORY;
}

static bool is_in(const struct year *year, uint32_t host, const struct room_id *room)
{
    return group_has_member(&year->group, host, room, host);
}

static bool is_same_person(const struct year *year, uint32_t a, uint32_t b)
{
    return ID_EQUAL(group_id(&year->group, a), group_id(&year->group, b));
}

static const struct room_id *successor_of(const struct year *year, uint32_t host)
{
    return store_successor(group_first_store(&year->group, host));
}

/* Whether the second is in the room where the first now talks to the group. */
static bool are_together(const struct year *year, uint32_t a, uint32_t b)
{
    const struct room_id *room = successor_of(year, a);
    if (!room && year->is_old_room_broken)
        return false;
    room = room ? room : &year->group.first_room;
    return is_in(year, a, room) && is_in(year, b, room);
}

static bool has_moved_in_time(const struct year *year, uint32_t host)
{
    return is_same_person(year, host, BOB) ? year->had_moved[BOB] && year->had_moved[BOB_TOO]
                                           : year->had_moved[host];
}

/* A join may be lost in a theft, if the new link goes only to a room that the joiner is not in. */
static bool rooms_take_in_those_who_were_asked(const struct year *year, struct error *error)
{
    VEC_EACH (room, year->group.rooms)
        EACH_HONEST(year, host)
        {
            const bool was_made_in_first = ID_EQUAL(&room->source, &year->group.first_room);
            bool is_asked = was_made_in_first ? are_together(year, room->by, host)
                                              : is_in(year, host, &room->source);
            if (room->kind == OFFER_INVITATION)
                is_asked = is_same_person(year, host, room->invitee) &&
                           (!year->is_old_room_broken ||
                            (room->was_offered[host] && has_moved_in_time(year, room->by)));
            if (room->kind == OFFER_MOVE)
                is_asked = room->was_offered[host] || (host != LATE && !year->is_old_room_broken);
            if ((is_asked ||
                 (room->joined_at[host] && (!year->is_theft || room->kind == OFFER_MOVE))) &&
                !(is_in(year, host, &room->id) &&
                  group_has_member(&year->group, room->by, &room->id, host)))
                return FAIL(error, "%s: host %u is not in host %u's %s room",
                            room->kind == OFFER_MOVE ? "a move strands nobody"
                                                     : "no bystander is harmed",
                            host, room->by, offer_kind_names[room->kind]);
        }
    return true;
}

static bool have_made_one_move(const struct year *year, uint32_t a, uint32_t b)
{
    return successor_of(year, a) && successor_of(year, b) &&
           ID_EQUAL(successor_of(year, a), successor_of(year, b));
}

static bool has_rival_moves(const struct year *year)
{
    uint32_t moves = 0;
    VEC_EACH (room, year->group.rooms)
        moves += room->kind == OFFER_MOVE;
    return moves > 1;
}

static bool is_meant_for(const struct year *year, const struct said *said, uint32_t host)
{
    if (said->to != NONE)
        return (is_same_person(year, host, said->to) || is_same_person(year, host, said->by)) &&
               promises_is_honest(year, said->to) &&
               (!year->is_old_room_broken ||
                (have_made_one_move(year, said->by, host) && !has_rival_moves(year))) &&
               are_together(year, said->by, said->to) && are_together(year, said->by, host) &&
               are_together(year, host, said->by);
    if (ID_EQUAL(&said->room, &year->group.first_room) && year->is_old_room_broken)
        return false;
    return is_in(year, host, &said->room) &&
           (!year->is_theft || is_in(year, said->by, &said->room));
}

static bool all_that_was_said_is_read(const struct year *year, uint32_t first, const char *promise,
                                      struct error *error)
{
    for (uint32_t i = first; i < year->group.said.count; i++) {
        const struct said *said = &year->group.said.at[i];
        EACH_HONEST(year, host)
        if (promises_is_honest(year, said->by) && !said->is_deleted &&
            is_meant_for(year, said, host) && !group_shows(&year->group, host, said))
            return FAIL(error, "%s: host %u does not read host %u's %smessage %u", promise, host,
                        said->by, said->to == NONE ? "" : "private ", i);
    }
    return true;
}

static bool old_room_points_to_last_choice(const struct year *year, struct error *error)
{
    static const uint32_t with_one_device[] = {MOD, CAROL};
    for (size_t i = 0; i < COUNT_OF(with_one_device); i++) {
        const uint32_t host = with_one_device[i];
        const struct made_room *last = NULL;
        VEC_EACH (room, year->group.rooms)
            if (room->kind == OFFER_MOVE &&
                room->joined_at[host] > (last ? last->joined_at[host] : 0))
                last = room;
        if (last && !(successor_of(year, host) && ID_EQUAL(successor_of(year, host), &last->id)))
            return FAIL(error, "a move strands nobody: host %u's old room points elsewhere", host);
    }
    return true;
}

static bool latecomer_is_told(const struct year *year, struct error *error)
{
    const struct group *group = &year->group;
    bool is_told = false;
    if (year->is_old_room_broken || !is_in(year, LATE, &group->first_room) ||
        !successor_of(year, CAROL))
        return true;
    const struct made_room *move = group_room(group, successor_of(year, CAROL));
    if (move->was_offered[LATE] || !ID_EQUAL(successor_of(year, move->by), &move->id))
        return true;
    VEC_EACH (offer, *offers_standing(store_offers(group_first_store(group, LATE))))
        is_told |= (*offer)->kind == OFFER_MOVED;
    const json_t *ends = store_note(group_store(group, move->by, &move->id), LOOSE_ENDS_NOTE);
    if (!is_told || !json_object_get(ends, user_id_text(group_id(group, LATE)).text) ||
        is_in(year, LATE, &move->id))
        return FAIL(error, "a move strands nobody: a latecomer is let in, or someone is not told");
    return true;
}

/* Whether the room's maker has taken it out of the host's reach. */
static bool is_closed_to(const struct year *year, const struct made_room *room, uint32_t host)
{
    if (host == OWNER)
        return room->kind == OFFER_MOVE || successor_of(year, room->by);
    return room->has_ban || year->has_ban;
}

static void try_every_link(struct year *year, uint32_t host)
{
    struct group *group = &year->group;
    struct store *store = group_first_store(group, host);
    string_list links = {0};
    if (!year->has_ban && membership_of_self(store) != MEMBERSHIP_MEMBER) {
        group_join(group, host, group->link.bytes);
        group_run(group, WAIT_MS);
    }
    VEC_EACH (node, *room_offer_nodes(store_room(store))) {
        const struct offer *offer = offers_at(store_offers(store), *node);
        if (offer && *offers_text(store_offers(store), offer)->link)
            string_list_add(&links, offers_text(store_offers(store), offer)->link);
    }
    VEC_EACH (link, links) {
        group_join(group, host, *link);
        group_run(group, 3000);
    }
    string_list_free(&links);
}

static bool no_old_link_lets_in(struct year *year, uint32_t host, const char *promise,
                                struct error *error)
{
    struct group *group = &year->group;
    uint32_t was_in = 0;
    VEC_EACH (room, group->rooms)
        was_in |= (uint32_t)(group_has_member(group, room->by, &room->id, host) &&
                             !(room->has_ban && host == MALLORY))
                  << (room - group->rooms.at);
    try_every_link(year, host);
    VEC_EACH (room, group->rooms)
        if (is_closed_to(year, room, host) && !(was_in >> (room - group->rooms.at) & 1) &&
            group_has_member(group, room->by, &room->id, host))
            return FAIL(error, "%s: host %u got into host %u's %s room", promise, host, room->by,
                        offer_kind_names[room->kind]);
    return true;
}

static bool ban_reaches_or_names_every_room(struct year *year, struct error *error)
{
    struct group *group = &year->group;
    struct ban_reach reach =
        ban_reach_survey(group_first_store(group, OWNER), group_id(group, MALLORY));
    bool ok = true;
    VEC_EACH (foothold, reach.footholds)
        if (foothold->is_in_reach)
            MUST(action_change_rank(foothold->store, KIND_BAN, group_id(group, MALLORY),
                                    &test_error));
    group_run(group, WAIT_MS);
    VEC_EACH (room, group->rooms) {
        bool is_named = false;
        if (!group_has_member(group, room->by, &room->id, MALLORY) ||
            (room->kind != OFFER_GROUP && room->by != OWNER))
            continue;
        VEC_EACH (foothold, reach.footholds)
            is_named |= !foothold->is_in_reach && ID_EQUAL(store_id(foothold->store), &room->id);
        if (!is_named || !store_note(group_store(group, room->by, &room->id), LOOSE_ENDS_NOTE))
            ok = FAIL(error, "a ban reaches or names: nobody is told that she is in host %u's room",
                      room->by);
    }
    ban_reach_free(&reach);
    return ok;
}

/* The new rooms leave the old relays, which then go. */
static bool talk_goes_on(struct year *year, struct error *error)
{
    struct group *group = &year->group;
    const uint32_t first = group->said.count;
    VEC_EACH (room, group->rooms)
        if (room->kind == OFFER_MOVE)
            MUST(group_publish(group_store(group, room->by, &room->id), SPARE_RELAY));
    group_run(group, WAIT_MS);
    const bool have_moved = successor_of(year, BOB) && successor_of(year, CAROL) &&
                            are_together(year, BOB, CAROL) && are_together(year, CAROL, BOB);
    if (have_moved) {
        struct store *pair =
            private_rooms_find(group_host(group, CAROL)->device->replica, group_id(group, BOB));
        world_stop(group_host(group, RELAY_A));
        world_stop(group_host(group, RELAY_B));
        bool has_written = false;
        VEC_EACH (said, group->said)
            has_written |=
                said->by == CAROL && said->to != NONE && is_same_person(year, said->to, BOB);
        if (has_written)
            group_say(group, CAROL, pair)->to = BOB;
        group_say(group, BOB, group_store(group, BOB, successor_of(year, BOB)));
    } else {
        EACH_HONEST(year, host)
        group_say(group, host, group_first_store(group, host));
    }
    group_run(group, WAIT_MS);
    for (uint32_t i = first; i < group->said.count; i++)
        if ((year->has_ban && group_shows(group, MALLORY, &group->said.at[i])) ||
            (have_moved && group_shows(group, OWNER, &group->said.at[i])))
            return FAIL(error, "the banned and the left out read nothing new");
    return all_that_was_said_is_read(
        year, first, have_moved ? "conversations follow a move" : "no bystander is harmed", error);
}

static bool disk_has(const struct host *host, const char *name_part, const char *text)
{
    VEC_EACH (file, host->device->disk->files)
        if (file->name && strstr(file->name, name_part) &&
            memmem(buffer_text(&file->bytes), file->bytes.length, text, strlen(text)))
            return true;
    return false;
}

static bool has_file(struct store *store, const struct said *file)
{
    struct attachment attachment;
    struct buffer expected = group_file_content(file->size), actual = {0};
    bool ok = attachment_read(store, &file->event, &attachment, &test_error);
    for (uint32_t chunk = 0; ok && chunk < file_chunk_count(&attachment.blob.label); chunk++)
        ok = blob_open_chunk(&attachment.blob, &attachment.key, chunk, &actual, &test_error);
    ok = ok && strcmp(buffer_text(&actual), buffer_text(&expected)) == 0;
    buffer_free(&expected);
    buffer_free(&actual);
    return ok;
}

static bool failed_writes_leave_nothing(const struct year *year, struct error *error)
{
    const struct group *group = &year->group;
    struct store *store = group_first_store(group, CAROL);
    VEC_EACH (said, group->said)
        for (uint32_t host = OWNER; said->is_deleted && !year->is_old_room_broken && host < MALLORY;
             host++)
            if (disk_has(group_host(group, host), id_text('\0', said->event.bytes).text, ""))
                return FAIL(error, "no write is lost: host %u keeps a deleted file", host);
    for (uint32_t node = 0; node < graph_size(store_graph(store)); node++) {
        const struct event_id *id = &graph_node(store_graph(store), node)->id;
        struct blob blob;
        bool was_sent = !attachment_find(store, id, &blob, &test_error);
        VEC_EACH (said, group->said)
            was_sent |= ID_EQUAL(&said->event, id);
        if (!was_sent)
            return FAIL(error, "a failed write leaves nothing: a failed attach was sent");
    }
    return true;
}

/* A reader with no copies, and everyone else offline. */
static bool files_can_be_fetched(struct year *year, struct error *error)
{
    struct group *group = &year->group;
    struct store *store = group_first_store(group, CAROL);
    for (uint32_t host = OWNER; host < CAST; host++)
        group_host(group, host)->side = host != CAROL;
    world_cut(group->world);
    VEC_EACH (file, group->said) {
        if (file->size == NONE || file->is_deleted || file->by == CAROL)
            continue;
        blob_remove(store_options(store)->disk, &file->event);
        fetches_request(syncer_fetches(group_host(group, CAROL)->syncer), store, &file->event,
                        &test_error);
        group_run(group, 5000);
        if (!has_file(store, file))
            return FAIL(error, "a file that anyone has can be fetched: not host %u's", file->by);
    }
    for (uint32_t host = OWNER; host < CAST; host++)
        group_host(group, host)->side = 0;
    group_run(group, WAIT_MS);
    return true;
}

static uint64_t events_sent(const struct group *group)
{
    return syncer_totals(group_host(group, RELAY_A)->syncer).sent;
}

static bool calm_is_cheap(struct year *year, struct error *error)
{
    struct group *group = &year->group;
    const uint64_t before = events_sent(group);
    group_run(group, 2LL * SYNC_PERIOD_MS);
    return events_sent(group) == before ||
           FAIL(error, "a faulty member costs little: a quiet room moves events");
}

/* Mallory fills the relays, and is banned; and she writes on to Carol, who has never answered. */
static bool ban_ends_her_cost(struct year *year, struct error *error)
{
    struct group *group = &year->group;
    struct buffer text = {0};
    buffer_repeat(&text, "x", MAX_MESSAGE_BYTES / 2);
    for (uint32_t i = 0; year->has_quota && !year->has_ban && i < 80; i++)
        message_send(group_first_store(group, MALLORY),
                     &(struct message){.text = buffer_span(&text)}, NULL, &test_error);
    buffer_free(&text);
    group_run(group, WAIT_MS);
    if (!year->has_ban)
        MUST(year->has_ban = action_change_rank(group_first_store(group, OWNER), KIND_BAN,
                                                group_id(group, MALLORY), &test_error));
    group_run(group, WAIT_MS);
    bool is_known = false;
    VEC_EACH (said, group->said)
        is_known |= said->by == CAROL && said->to == MALLORY;
    VEC_EACH (room, group->rooms)
        is_known |= group_has_member(group, CAROL, &room->id, MALLORY);
    const struct said *said = group_say(
        group, MALLORY,
        private_rooms_find(group_host(group, MALLORY)->device->replica, group_id(group, CAROL)));
    group_run(group, 5000);
    if (said && !is_known && group_shows(group, CAROL, said))
        return FAIL(error, "a faulty member costs nothing after the ban: she fills a conversation");
    return true;
}

bool promises_hold(struct year *year, struct error *error)
{
    if (!rooms_take_in_those_who_were_asked(year, error) ||
        !all_that_was_said_is_read(year, 0, "no bystander is harmed", error) ||
        !old_room_points_to_last_choice(year, error) || !latecomer_is_told(year, error) ||
        !failed_writes_leave_nothing(year, error) || !calm_is_cheap(year, error))
        return false;
    if (!year->is_old_room_broken && !files_can_be_fetched(year, error))
        return false;
    if (year->is_theft &&
        !no_old_link_lets_in(year, OWNER, "a move gets away from the thief", error))
        return false;
    if (!year->is_theft &&
        !(no_old_link_lets_in(year, MALLORY, "a ban reaches every offer", error) &&
          ban_ends_her_cost(year, error) && ban_reaches_or_names_every_room(year, error)))
        return false;
    for (uint32_t relay = 0; relay < OWNER; relay++)
        if (disk_has(group_host(&year->group, relay), "", SECRET))
            return FAIL(error, "a relay reads nothing");
    return talk_goes_on(year, error);
}
