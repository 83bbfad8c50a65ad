#include "src/room/offers.h"

#include "src/room/aftermath.h"

#include <stdlib.h>
#include <string.h>

/* All but the last are for each other member. */
enum {
    /* Of a removed one only the last few are tried, since a move may be among them. */
    TRIED_WHEN_REMOVED = 8,
    /* Reading an event counts as this many seals. */
    READING_TRIALS = 4,
    STANDING_RENEWALS = 8,
    /* A move is sealed to all in its first events, and later ones only renew it. */
    EVENTS_OF_A_MOVE = 16,
};

static const uint32_t most_standing[OFFER_KIND_COUNT] = {
    [OFFER_PRIVATE] = 1,
    [OFFER_INVITATION] = MAX_STANDING_OFFERS,
    [OFFER_GROUP] = MAX_STANDING_OFFERS,
    [OFFER_MOVE] = MAX_STANDING_MOVES,
    [OFFER_MOVED] = MAX_STANDING_MOVES,
};

struct record {
    struct offer offer;
    /* The room's revision when its key was last missing; 0 before any try; NONE once decided. */
    uint32_t tried_at;
    uint32_t is_open;
};

enum answer { ANSWER_UNKNOWN, ANSWER_NO, ANSWER_YES };

/* What this process has worked out about a record. */
struct slot {
    struct offer_text *text;
    /* By user: an enum answer. */
    VEC(uint8_t) is_sealed_to;
    /* The first record with this author and subject, and the next, or NONE. */
    uint32_t first, next;
    /* On the first: how many of them stand. */
    uint32_t standing;
    bool is_first;
};

struct offers {
    const struct room *room;
    struct keyring *keyring;
    const struct signer *user;
    struct room_id successor;
    /* One of each for each of room_offer_nodes. */
    VEC(struct record) records;
    VEC(struct slot) slots;
    offer_list standing;
    const struct offer *followed_move;
    /* The room's version plus its number of offers when all this was worked out, or 0. */
    uint64_t stamp;
    uint32_t work;
};

struct offers *offers_new(const struct room *room, struct keyring *keyring,
                          const struct signer *user)
{
    struct offers *offers = NEW(struct offers);
    *offers = (struct offers){.room = room, .keyring = keyring, .user = user};
    return offers;
}

void offers_free(struct offers *offers)
{
    if (!offers)
        return;
    VEC_EACH (slot, offers->slots) {
        offer_text_free(slot->text);
        VEC_FREE(slot->is_sealed_to);
    }
    VEC_FREE(offers->slots);
    VEC_FREE(offers->records);
    VEC_FREE(offers->standing);
    free(offers);
}

void offers_sections(struct offers *offers, section_list *sections)
{
    SECTION(sections, offers->records);
}

uint32_t offers_work(const struct offers *offers)
{
    return offers->work;
}

void offers_reset(struct offers *offers)
{
    offers->stamp = 0;
}

void offers_follow_move(struct offers *offers, const struct room_id *successor)
{
    if (!ID_EQUAL(&offers->successor, successor))
        offers_reset(offers);
    offers->successor = *successor;
}

static uint32_t index_of(const struct offers *offers, const struct offer *offer)
{
    return (uint32_t)(CONTAINER_OF(offer, const struct record, offer) - offers->records.at);
}

/* Returns what it cost. */
static uint32_t try_record(struct offers *offers, uint32_t index, uint32_t node)
{
    struct record *record = &offers->records.at[index];
    json_t *envelope = NULL;
    uint32_t trials = READING_TRIALS;
    const enum reading reading = keyring_decrypt(offers->keyring, node, &envelope);
    if (reading == READ_NO_CONTENT)
        return 0;
    *record = (struct record){
        .offer = {.node = node, .author = graph_node(room_graph(offers->room), node)->author},
        .tried_at = reading == READ_NO_KEY ? room_revision(offers->room) : NONE};
    if (reading == READ_CLEAR)
        offers->slots.at[index].text =
            offer_read(offers->room, offers->user, envelope, &record->offer, &trials);
    record->is_open = offers->slots.at[index].text != NULL;
    json_decref(envelope);
    return trials;
}

/* Newest first. What is over a member's share waits for the next change, or the next process. */
static void try_records(struct offers *offers)
{
    const struct room *room = offers->room;
    const bool has_moved = !ID_EQUAL(&offers->successor, &(struct room_id){0});
    struct {
        uint32_t offers, trials;
    } *spent = allocate(room_user_count(room), sizeof *spent);
    for (uint32_t i = offers->records.count; i-- > 0;) {
        const uint32_t node = room_offer_nodes(room)->at[i],
                       tried_at = offers->records.at[i].tried_at;
        const uint32_t author = graph_node(room_graph(room), node)->author;
        const bool is_old = ++spent[author].offers > TRIED_WHEN_REMOVED;
        if (tried_at == NONE || tried_at == room_revision(room))
            continue;
        if (author != keyring_user(offers->keyring) &&
            (spent[author].trials >= MAX_OFFER_TRIALS ||
             (is_old && !has_moved && aftermath_is_removed(room, author))))
            continue;
        const uint32_t trials = try_record(offers, i, node);
        spent[author].trials += trials;
        offers->work += trials;
    }
    free(spent);
}

static void link_renewals(struct offers *offers)
{
    struct map latest = {0};
    offers->followed_move = NULL;
    for (uint32_t i = 0; i < offers->records.count; i++) {
        const struct offer *offer = &offers->records.at[i].offer;
        struct slot *slot = &offers->slots.at[i];
        uint8_t key[KEY_BYTES];
        if (!offers->records.at[i].is_open)
            continue;
        memcpy(key, offer->subject, KEY_BYTES);
        memcpy(key, &offer->author, sizeof offer->author);
        struct slot *before = map_get(&latest, key);
        *slot = (struct slot){slot->text, slot->is_sealed_to, before ? before->first : i, NONE, 0,
                              false};
        if (before)
            before->next = i;
        else if (offer->kind == OFFER_MOVE && ID_EQUAL(&offer->room, &offers->successor))
            offers->followed_move = offer;
        map_set(&latest, key, slot);
    }
    map_free(&latest);
}

static uint32_t remover_of(const struct room *room, uint32_t user)
{
    return aftermath_is_removed(room, user)
               ? graph_node(room_graph(room), room_membership(room, user))->author
               : NONE;
}

/* A void one shows as a void message does, once its author is a member again. A move is a way to
 * get away from a key, so only those whom it reaches can end it, and that key's own offers fall. */
static bool stands(struct offers *offers, const struct offer *offer)
{
    const struct room *room = offers->room;
    const uint32_t remover = remover_of(room, offer->author);
    if (room_is_void(room, offer->node) && !aftermath_was_seen(room, offer->node))
        return false;
    if (offers->followed_move && offers_is_left_behind(offers, offer->author))
        return false;
    if (remover != NONE)
        return offer->kind == OFFER_MOVE ? !offers_reach(offers, offer, remover)
                                         : offers_is_left_out(offers, remover);
    return !room_is_void(room, offer->node) || offer->kind == OFFER_MOVE ||
           room_rank(room, offer->author) > RANK_NONE ||
           (offers->followed_move && !offers_is_left_out(offers, offer->author));
}

static void choose_standing(struct offers *offers)
{
    uint32_t(*subjects)[OFFER_KIND_COUNT] =
        allocate(room_user_count(offers->room), sizeof *subjects);
    struct map firsts = {0};
    offer_list newest_first = {0};
    for (uint32_t i = offers->records.count; i-- > 0;) {
        const struct offer *offer = &offers->records.at[i].offer;
        if (!offers->records.at[i].is_open)
            continue;
        const bool is_own = offer->author == keyring_user(offers->keyring);
        struct slot *first = &offers->slots.at[offers->slots.at[i].first];
        uint32_t *count = &subjects[offer->author][offer->kind];
        if (first->standing == 0 && !is_own && *count >= most_standing[offer->kind])
            continue;
        /* It is counted even if it falls, since finding that out for a move takes a seal. */
        *count += first->standing++ == 0;
        if (!stands(offers, offer))
            continue;
        map_set(&firsts, offer->subject, &offers->slots.at[i]);
        if (is_own || first->standing <= STANDING_RENEWALS)
            VEC_PUSH(newest_first, offer);
    }
    VEC_EACH (entry, firsts.slots)
        if (entry->value)
            ((struct slot *)entry->value)->is_first = true;
    offers->standing.count = 0;
    while (newest_first.count > 0)
        VEC_PUSH(offers->standing, newest_first.at[--newest_first.count]);
    VEC_FREE(newest_first);
    map_free(&firsts);
    free(subjects);
}

static void catch_up(struct offers *offers)
{
    const uint32_t count = room_offer_nodes(offers->room)->count;
    const uint64_t stamp = (uint64_t)room_version(offers->room) + count;
    if (!offers->user || count == 0 || offers->stamp == stamp)
        return;
    offers->stamp = stamp;
    VEC_RESIZE(offers->records, count);
    VEC_RESIZE(offers->slots, count);
    try_records(offers);
    link_renewals(offers);
    choose_standing(offers);
}

static int by_number(const void *left, const void *right)
{
    const uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

const struct offer *offers_at(struct offers *offers, uint32_t node)
{
    const index_list *nodes = room_offer_nodes(offers->room);
    if (!offers->user || room_kind(offers->room, node) != KIND_OFFER)
        return NULL;
    catch_up(offers);
    const uint32_t *found = bsearch(&node, nodes->at, nodes->count, sizeof node, by_number);
    const struct record *record = found ? &offers->records.at[found - nodes->at] : NULL;
    return record && record->is_open ? &record->offer : NULL;
}

const struct offer_text *offers_text(struct offers *offers, const struct offer *offer)
{
    static const struct offer_text lost = {.name = "", .link = ""};
    struct slot *slot = &offers->slots.at[index_of(offers, offer)];
    struct offer again = *offer;
    json_t *envelope = NULL;
    if (!slot->text && keyring_decrypt(offers->keyring, offer->node, &envelope) == READ_CLEAR)
        slot->text = offer_read(offers->room, offers->user, envelope, &again, &(uint32_t){0});
    json_decref(envelope);
    return slot->text ? slot->text : &lost;
}

const offer_list *offers_standing(struct offers *offers)
{
    catch_up(offers);
    return &offers->standing;
}

bool offers_is_first(struct offers *offers, const struct offer *offer)
{
    return offers->slots.at[index_of(offers, offer)].is_first;
}

static bool is_sealed_to(struct offers *offers, uint32_t index, uint32_t user)
{
    struct slot *slot = &offers->slots.at[index];
    VEC_RESIZE(slot->is_sealed_to, room_user_count(offers->room));
    if (slot->is_sealed_to.at[user] == ANSWER_UNKNOWN) {
        const struct offer_text *text = offers_text(offers, &offers->records.at[index].offer);
        slot->is_sealed_to.at[user] =
            offer_text_is_sealed_to(text, room_user_id(offers->room, user)) ? ANSWER_YES
                                                                            : ANSWER_NO;
    }
    return slot->is_sealed_to.at[user] == ANSWER_YES;
}

bool offers_reach(struct offers *offers, const struct offer *offer, uint32_t user)
{
    if (user == NONE)
        return false;
    if (offer->kind != OFFER_MOVE)
        return is_sealed_to(offers, index_of(offers, offer), user);
    uint32_t at = offers->slots.at[index_of(offers, offer)].first;
    for (uint32_t count = 0; at != NONE && count < EVENTS_OF_A_MOVE; count++) {
        if (is_sealed_to(offers, at, user))
            return true;
        at = offers->slots.at[at].next;
    }
    return false;
}

const struct offer *offers_followed_move(struct offers *offers)
{
    catch_up(offers);
    return offers->followed_move;
}

bool offers_is_left_out(struct offers *offers, uint32_t user)
{
    const struct offer *move = offers_followed_move(offers);
    return move && !offers_reach(offers, move, user);
}

bool offers_is_left_behind(struct offers *offers, uint32_t user)
{
    const struct offer *move = offers_followed_move(offers);
    return move && user != NONE && room_rank_at(offers->room, user, move->node) > RANK_NONE &&
           !offers_reach(offers, move, user);
}

bool offers_is_removed(struct offers *offers, uint32_t user)
{
    const uint32_t remover = remover_of(offers->room, user);
    return remover != NONE && !offers_is_left_out(offers, remover);
}
