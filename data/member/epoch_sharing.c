#include "data/member/epoch_sharing.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "data/member/author.h"
#include "data/member/device_keys.h"
#include "data/member/key_sharing.h"
#include "data/member/membership.h"
#include "data/replica/history.h"
#include "src/base/json.h"
#include "src/room/expiry.h"

#define WORD_TO_EARLIER_RELEASES                                                                   \
    "From here on, messages in this room may expire, or be kept from newcomers. Your version of "  \
    "megchat cannot read those: please upgrade to 1.2 or later. What you write until then lasts, " \
    "and newcomers can read it."

enum { MAX_CANDIDATES = 32, MAX_KEYS_GIVEN = 64 };

/* What a message needs of its key. */
struct need {
    /* NEVER if it lasts. */
    int64_t expires;
    /* NONE, or the event whose members alone are to read it. */
    uint32_t since;
};

static bool is_member(const struct store *store, uint32_t user)
{
    return room_rank(store_room(store), user) > RANK_NONE;
}

static bool is_reader(const struct store *store, struct need need, uint32_t user)
{
    return is_member(store, user) &&
           (need.since == NONE || user == store_self(store) ||
            room_rank_at(store_room(store), user, need.since) > RANK_NONE);
}

static index_list recipients_of(struct store *store, bool is_timed)
{
    index_list recipients = {0};
    if (is_timed)
        epochs_add_devices(store_epochs(store), store_self(store), expiry_now(store_room(store)),
                           &recipients);
    for (uint32_t user = 0; !is_timed && user < room_user_count(store_room(store)); user++)
        if (is_member(store, user))
            VEC_PUSH(recipients, user);
    return recipients;
}

/* The event descends from all that is here, so that its readers know the recipients, and its
 * members are today's. */
static bool write_key_event(struct store *store, json_t *content, struct error *error)
{
    if (author_narrow(store, store_options(store)->policy.max_parents, error))
        return author_write(store, KIND_EPOCH, content, NONE, error) != NONE;
    json_decref(content);
    return false;
}

static bool give(struct store *store, uint32_t epoch, const index_list *lacking,
                 struct error *error)
{
    for (uint32_t at = 0; at < lacking->count;) {
        const struct epochs *epochs = store_epochs(store);
        const struct room_secret *secret = epoch_ring_open(store_epoch_ring(store), epoch);
        json_t *sealed = json_object();
        for (; at < lacking->count && json_object_size(sealed) < MAX_SEALS_PER_EVENT; at++)
            json_object_set_new(
                sealed, epochs_recipient_name(epochs, epoch, lacking->at[at]).text,
                epoch_ring_seal(epochs, epochs->keys.at[epoch].until > 0, secret, lacking->at[at]));
        if (!write_key_event(store,
                             json_pack("{so so}", "key_id",
                                       json_base64(epochs->keys.at[epoch].id, KEY_BYTES), "sealed",
                                       sealed),
                             error))
            return false;
    }
    return true;
}

static bool give_to_lacking(struct store *store, uint32_t epoch, struct error *error)
{
    index_list lacking = {0},
               recipients = recipients_of(store, store_epochs(store)->keys.at[epoch].until > 0);
    epoch_ring_add_lacking(store_epoch_ring(store), epoch, &recipients, &lacking);
    const bool ok = give(store, epoch, &lacking, error);
    VEC_FREE(lacking);
    VEC_FREE(recipients);
    return ok;
}

/* A lost event may be a removal. */
static bool knows_members(const struct store *store)
{
    return history_damage(store_history(store)).lost_events == 0;
}

/* Adds up to so many of the living keys that a device lacks. */
static void add_owed(struct store *store, uint32_t most, index_list *owed)
{
    index_list living = {0}, lacking = {0};
    if (membership_is_in(store, RANK_MEMBER) && knows_members(store))
        epoch_ring_add_living(store_epoch_ring(store), &living);
    if (living.count == 0)
        return;
    index_list devices = recipients_of(store, true);
    for (uint32_t i = 0; i < living.count && owed->count < most; i++) {
        lacking.count = 0;
        if (!graph_node(store_graph(store), store_epochs(store)->keys.at[living.at[i]].node)
                 ->retired)
            epoch_ring_add_lacking(store_epoch_ring(store), living.at[i], &devices, &lacking);
        if (lacking.count > 0 &&
            !epoch_ring_is_neglected(store_epoch_ring(store), living.at[i], lacking.count))
            VEC_PUSH(*owed, living.at[i]);
    }
    VEC_FREE(living);
    VEC_FREE(devices);
    VEC_FREE(lacking);
}

bool epoch_sharing_is_owed(struct store *store)
{
    index_list owed = {0};
    add_owed(store, 1, &owed);
    const bool is_owed = owed.count > 0;
    VEC_FREE(owed);
    return is_owed;
}

bool epoch_sharing_give(struct store *store, struct error *error)
{
    index_list owed = {0};
    bool ok = true;
    add_owed(store, MAX_KEYS_GIVEN, &owed);
    VEC_EACH (epoch, owed)
        ok = ok && give_to_lacking(store, *epoch, error);
    VEC_FREE(owed);
    return ok;
}

static bool lasts_as_needed(const struct epoch *epoch, struct need need)
{
    if (need.expires == NEVER)
        return epoch->until == 0;
    return epoch->until >= need.expires && epoch->until - need.expires <= EPOCH_SLACK_MS;
}

/* If its maker's clock is ahead, this device may destroy it before the time that it gives. */
static bool wears_out(struct store *store, const struct epoch *epoch, struct need need)
{
    const struct kept_key *kept = vault_find(store_vault(store), epoch->id);
    return kept && kept->worn_at < need.expires;
}

static bool has_those_readers(struct store *store, uint32_t epoch, struct need need)
{
    const struct epochs *epochs = store_epochs(store);
    for (uint32_t user = 0; user < room_user_count(store_room(store)); user++)
        if (epochs_is_for(epochs, epoch, user) != is_reader(store, need, user))
            return false;
    return !room_is_void(store_room(store), epochs->keys.at[epoch].node);
}

static uint32_t choose_key(struct store *store, struct need need)
{
    const struct epochs *epochs = store_epochs(store);
    for (uint32_t epoch = epochs->keys.count, tried = 0; epoch-- > 0 && tried < MAX_CANDIDATES;) {
        if (!lasts_as_needed(&epochs->keys.at[epoch], need))
            continue;
        if (has_those_readers(store, epoch, need) &&
            !wears_out(store, &epochs->keys.at[epoch], need) &&
            epoch_ring_open(store_epoch_ring(store), epoch))
            return epoch;
        tried++;
    }
    return NONE;
}

/* Whether someone who has come since the last epoch key has announced no device. */
static bool has_untold_member(struct store *store)
{
    const struct epochs *epochs = store_epochs(store);
    const uint32_t last =
        epochs->keys.count > 0 ? epochs->keys.at[epochs->keys.count - 1].node : NONE;
    bool *has_announced = epochs_who_has_announced(epochs), has_any = false;
    for (uint32_t user = 0; user < room_user_count(store_room(store)); user++)
        has_any |= !has_announced[user] && user != store_self(store) && is_member(store, user) &&
                   (store_partner(store) == NONE || user == store_partner(store)) &&
                   (last == NONE || room_rank_at(store_room(store), user, last) == RANK_NONE);
    free(has_announced);
    return has_any;
}

static bool tell_earlier_releases(struct store *store, struct error *error)
{
    return !has_untold_member(store) ||
           key_sharing_write_secret(store, KIND_MESSAGE,
                                    json_pack("{ss s{ss} sb}", "type", MESSAGE_TYPE, "content",
                                              "body", WORD_TO_EARLIER_RELEASES,
                                              FOR_EARLIER_RELEASES, true),
                                    NONE, error) != NONE;
}

static bool leaves_anyone_out(const struct store *store, struct need need)
{
    for (uint32_t user = 0; need.since != NONE && user < room_user_count(store_room(store)); user++)
        if (is_member(store, user) && !is_reader(store, need, user))
            return true;
    return false;
}

/* The first event has as many seals as it can take, and this device's before all. */
static json_t *describe_key(struct store *store, struct need need, const struct room_secret *secret)
{
    const struct epochs *epochs = store_epochs(store);
    const bool is_timed = need.expires != NEVER;
    index_list recipients = recipients_of(store, is_timed);
    json_t *sealed = json_object();
    uint8_t commitment[KEY_BYTES];
    VEC_EACH (each, recipients) {
        const uint32_t user = is_timed ? epochs->devices.at[*each].user : *each;
        if (user == store_self(store) ||
            (is_reader(store, need, user) && json_object_size(sealed) < MAX_SEALS_PER_EVENT))
            json_object_set_new(sealed,
                                is_timed ? id_text('\0', epochs->devices.at[*each].name).text
                                         : user_id_text(room_user_id(store_room(store), user)).text,
                                epoch_ring_seal(epochs, is_timed, secret, *each));
    }
    VEC_FREE(recipients);
    key_box_id(secret, commitment);
    json_t *content =
        json_pack("{so so}", "commitment", json_base64(commitment, KEY_BYTES), "sealed", sealed);
    if (is_timed)
        json_object_set_new(content, "until",
                            json_integer(MIN(need.expires + EPOCH_SLACK_MS, MAX_JSON_INTEGER)));
    if (leaves_anyone_out(store, need))
        json_object_set_new(
            content, "since",
            json_string(event_id_text(&graph_node(store_graph(store), need.since)->id).text));
    return content;
}

static bool make_key(struct store *store, struct need need, struct error *error)
{
    struct room_secret secret;
    if (!knows_members(store))
        return FAIL(error, DAMAGED);
    if (!tell_earlier_releases(store, error) ||
        (need.expires != NEVER && !device_keys_ensure(store, error)))
        return false;
    randombytes_buf(&secret, sizeof secret);
    json_t *content = describe_key(store, need, &secret);
    sodium_memzero(&secret, sizeof secret);
    return write_key_event(store, content, error);
}

static uint32_t stamp_of(const struct store *store)
{
    return room_version(store_room(store)) + room_epoch_nodes(store_room(store))->count;
}

/* A key for just the message's readers, all of whom can open it. NONE if it fails. */
static uint32_t prepare_key(struct store *store, struct need need, struct error *error)
{
    struct writer_cache *cache = store_writer_cache(store);
    if (!author_may(store, KIND_MESSAGE, error) || !author_carry(store, error))
        return NONE;
    const struct epochs *epochs = store_epochs(store);
    if (need.since == NONE && cache->epoch_stamp == stamp_of(store) + epochs->resets &&
        lasts_as_needed(&epochs->keys.at[cache->epoch], need) &&
        epoch_ring_open(store_epoch_ring(store), cache->epoch))
        return cache->epoch;
    uint32_t epoch = choose_key(store, need);
    if (epoch == NONE && !make_key(store, need, error))
        return NONE;
    epoch = epoch == NONE ? choose_key(store, need) : epoch;
    if (epoch == NONE) {
        error_set(error, "this device cannot open the key that it has made: sync, and try again");
        return NONE;
    }
    if (knows_members(store) && !give_to_lacking(store, epoch, error))
        return NONE;
    if (need.since == NONE) {
        cache->epoch = epoch;
        cache->epoch_stamp = stamp_of(store) + epochs->resets;
    }
    return epoch;
}

/* False if the room's ordinary key will do. */
static bool find_need(struct store *store, struct message_place place, int64_t now,
                      struct need *need)
{
    if (place.follows) {
        *need = (struct need){expiry_of(store_room(store), place.target), place.target};
        return need->expires != NEVER || keyring_is_under_epoch(store_keyring(store), place.target);
    }
    const struct board *board = store_board(store);
    const uint32_t tag =
        catalog_tag(store_room(store), span_of(place.channel ? place.channel : ""));
    const uint32_t seconds = board_timer(board, board_find(board, tag));
    *need = (struct need){seconds > 0 ? now + seconds * 1000LL : NEVER, NONE};
    return seconds > 0 || board_reads_from_join(board);
}

uint32_t epoch_sharing_write(struct store *store, json_t *plain, json_t *clear,
                             struct message_place place, struct error *error)
{
    const struct clock *clock = store_options(store)->clock;
    struct message_terms terms = {.ts = clock->wall(clock), .after = place.target};
    struct need need;
    if (!find_need(store, place, terms.ts, &need))
        return key_sharing_write_labelled(store, KIND_MESSAGE, plain, clear, place.target, error);
    char *text = key_sharing_spell(plain, error);
    const uint32_t epoch = text ? prepare_key(store, need, error) : NONE;
    uint32_t node = NONE;
    if (epoch != NONE) {
        json_t *content = keyring_encrypt_under_epoch(store_keyring(store), epoch, span_of(text));
        json_object_update(content, clear);
        terms.key_node = store_epochs(store)->keys.at[epoch].node;
        /* See expiry_is_of_timer. */
        terms.ts -= place.follows && need.expires != NEVER && (need.expires - terms.ts) % 1000 == 0;
        terms.lifetime = need.expires == NEVER ? 0 : MAX(1, need.expires - terms.ts);
        node = author_write_message(store, content, &terms, error);
    }
    if (text)
        sodium_memzero(text, strlen(text));
    free(text);
    json_decref(clear);
    json_decref(plain);
    return node;
}
