#include "src/room/epoch_ring.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/clock.h"
#include "src/base/json.h"
#include "src/base/secret.h"
#include "src/room/expiry.h"

/* These bound what one member can make a device open and keep, and seal to them. */
enum {
    MAX_LIVING_PER_MAKER = 1024,
    MAX_UNUSED_PER_MAKER = 32,
    MAX_SEALS_PER_USER = 64,
    FREE_SEALS = 16,
    SEALS_FOR_EACH = 2
};
/* Less the hour that a change to summer time takes. */
enum { A_DAY_MS = 23 * 3600 * 1000 };

struct opened {
    struct room_secret *secret;
    /* One more than the number of seals when it was last tried. */
    uint32_t tried_at;
};

struct epoch_ring {
    struct epochs *epochs;
    struct vault *vault;
    const struct signer *user;
    const signer_list *formers;
    struct succession *succession;
    /* By epoch, for this version of the vault and this reading of the epochs. */
    VEC(struct opened) opened;
    uint32_t vault_version, resets;
    /* The content that was read last. */
    json_t *content;
    uint32_t content_node;
};

struct epoch_ring *epoch_ring_new(struct epochs *epochs, struct succession *succession,
                                  struct vault *vault, const struct signer *user,
                                  const signer_list *formers)
{
    struct epoch_ring *ring = NEW(struct epoch_ring);
    *ring = (struct epoch_ring){.epochs = epochs,
                                .succession = succession,
                                .vault = vault,
                                .user = user,
                                .formers = formers};
    return ring;
}

static void drop_opened(struct epoch_ring *ring)
{
    VEC_EACH (opened, ring->opened)
        secret_free(opened->secret);
    VEC_FREE(ring->opened);
    ring->vault_version = ring->vault->version;
    ring->resets = ring->epochs->resets;
}

void epoch_ring_free(struct epoch_ring *ring)
{
    if (!ring)
        return;
    drop_opened(ring);
    json_decref(ring->content);
    free(ring);
}

const struct epochs *epoch_ring_epochs(struct epoch_ring *ring)
{
    epochs_catch_up(ring->epochs);
    return ring->epochs;
}

static int64_t now_of(const struct epoch_ring *ring)
{
    return expiry_now(ring->epochs->room);
}

static struct span text_of(struct epoch_ring *ring, uint32_t epoch, const struct epoch_seal *seal)
{
    const struct content_reader *reader = &ring->epochs->reader;
    if (!ring->content || ring->content_node != seal->node) {
        json_decref(ring->content);
        ring->content = reader->read(reader->context, seal->node);
        ring->content_node = seal->node;
    }
    return json_get_span(json_object_get(ring->content, "sealed"),
                         epochs_recipient_name(ring->epochs, epoch, seal->recipient).text);
}

static const struct signer *identity_of(const struct epoch_ring *ring, uint32_t user)
{
    const struct user_id *id = room_user_id(ring->epochs->room, user);
    return ID_EQUAL(id, &ring->user->id) ? ring->user : signer_list_find(ring->formers, id);
}

static const struct room_secret *secret_of_device(const struct epoch_ring *ring, uint32_t device)
{
    VEC_EACH (own, ring->vault->devices)
        if (memcmp(own->key, ring->epochs->devices.at[device].key, KEY_BYTES) == 0)
            return own->secret;
    return NULL;
}

static bool unseal(struct epoch_ring *ring, uint32_t epoch, struct epoch_seal *seal,
                   struct room_secret *secret)
{
    const struct epoch *key = &ring->epochs->keys.at[epoch];
    const struct signer *identity = key->until == 0 ? identity_of(ring, seal->recipient) : NULL;
    const struct room_secret *device =
        key->until > 0 ? secret_of_device(ring, seal->recipient) : NULL;
    uint8_t commitment[KEY_BYTES];
    if ((!identity && !device) || seal->verdict == SEAL_FALSE)
        return false;
    const struct span text = text_of(ring, epoch, seal);
    const bool is_open = identity ? key_box_unseal(text, identity, secret)
                                  : key_box_unseal_for_device(text, device, secret);
    key_box_id(secret, commitment);
    if (is_open && memcmp(commitment, key->commitment, KEY_BYTES) == 0)
        return true;
    seal->verdict = SEAL_FALSE;
    return false;
}

static struct room_secret *find_secret(struct epoch_ring *ring, uint32_t epoch)
{
    struct epochs *epochs = ring->epochs;
    const struct kept_key *kept = vault_find(ring->vault, epochs->keys.at[epoch].id);
    struct room_secret *secret = secret_new();
    if (kept && kept->secret) {
        *secret = *kept->secret;
        return secret;
    }
    for (uint32_t at = kept ? NONE : epochs->keys.at[epoch].last_seal; at != NONE;
         at = epochs->seals.at[at].previous)
        if (unseal(ring, epoch, &epochs->seals.at[at], secret))
            return secret;
    secret_free(secret);
    return NULL;
}

static bool is_over(const struct epoch_ring *ring, uint32_t epoch)
{
    const int64_t until = ring->epochs->keys.at[epoch].until;
    return until > 0 && until <= now_of(ring);
}

static bool is_current(const struct epoch_ring *ring)
{
    return ring->vault_version == ring->vault->version && ring->resets == ring->epochs->resets;
}

const struct room_secret *epoch_ring_peek(const struct epoch_ring *ring, uint32_t epoch)
{
    return epoch < ring->opened.count && is_current(ring) && !is_over(ring, epoch)
               ? ring->opened.at[epoch].secret
               : NULL;
}

const struct room_secret *epoch_ring_open(struct epoch_ring *ring, uint32_t epoch)
{
    if (!is_current(ring))
        drop_opened(ring);
    if (!ring->user || is_over(ring, epoch))
        return NULL;
    VEC_RESIZE(ring->opened, ring->epochs->keys.count);
    struct opened *opened = &ring->opened.at[epoch];
    if (!opened->secret && opened->tried_at != ring->epochs->seals.count + 1)
        *opened = (struct opened){find_secret(ring, epoch), ring->epochs->seals.count + 1};
    return opened->secret;
}

bool epoch_ring_is_entitled(const struct epoch_ring *ring, uint32_t epoch, uint32_t user)
{
    if (user == NONE || epochs_is_for(ring->epochs, epoch, user))
        return user != NONE;
    VEC_EACH (announcement, *succession_all(ring->succession))
        if (ID_EQUAL(&announcement->successor, room_user_id(ring->epochs->room, user)) &&
            epochs_is_for(ring->epochs, epoch, announcement->old))
            return true;
    return false;
}

bool epoch_ring_awaits(const struct epoch_ring *ring, uint32_t epoch)
{
    const struct epochs *epochs = ring->epochs;
    return ring->user && !is_over(ring, epoch) &&
           !vault_find(ring->vault, epochs->keys.at[epoch].id) &&
           epoch_ring_is_entitled(ring, epoch, room_find_user(epochs->room, &ring->user->id));
}

/* The latest expiry among the messages of those who are not banned, from a place in their list on.
 */
struct horizon {
    uint32_t at;
    int64_t expires;
};

static bool may_be_in_use(const struct room *room, struct horizon *horizon, int64_t until)
{
    while (horizon->expires < until - EPOCH_SLACK_MS && horizon->at > 0) {
        const struct timed_message *message = &expiry_all(room)->at[--horizon->at];
        if (message->expires > horizon->expires &&
            !room_is_banned(room, graph_node(room_graph(room), message->node)->author))
            horizon->expires = message->expires;
    }
    return horizon->expires >= until - EPOCH_SLACK_MS;
}

void epoch_ring_add_living(struct epoch_ring *ring, index_list *living)
{
    const struct epochs *epochs = epoch_ring_epochs(ring);
    if (epochs->keys.count == 0)
        return;
    uint32_t *counts = allocate(room_user_count(epochs->room), sizeof *counts);
    struct horizon horizon = {expiry_all(epochs->room)->count, 0};
    for (uint32_t epoch = epochs->keys.count; epoch-- > 0;) {
        const int64_t until = epochs->keys.at[epoch].until;
        uint32_t *count = &counts[epochs_maker(epochs, epoch)];
        if (until <= now_of(ring) || *count == MAX_LIVING_PER_MAKER ||
            (*count >= MAX_UNUSED_PER_MAKER && !may_be_in_use(epochs->room, &horizon, until)))
            continue;
        ++*count;
        if (epoch_ring_open(ring, epoch))
            VEC_PUSH(*living, epoch);
    }
    free(counts);
}

json_t *epoch_ring_seal(const struct epochs *epochs, bool is_timed,
                        const struct room_secret *secret, uint32_t recipient)
{
    return is_timed ? key_box_seal_for_device(secret, epochs->devices.at[recipient].key)
                    : key_box_seal(secret, room_user_id(epochs->room, recipient));
}

static bool is_true(struct epoch_ring *ring, uint32_t epoch, struct epoch_seal *seal)
{
    struct epochs *epochs = ring->epochs;
    const uint32_t sender = graph_node(room_graph(epochs->room), seal->node)->author;
    if (ID_EQUAL(room_user_id(epochs->room, sender), &ring->user->id))
        return true;
    if (seal->verdict == SEAL_UNCHECKED) {
        json_t *truth = epoch_ring_seal(epochs, epochs->keys.at[epoch].until > 0,
                                        epoch_ring_open(ring, epoch), seal->recipient);
        seal->verdict = strcmp(json_string_value(truth), text_of(ring, epoch, seal).bytes) == 0 &&
                                json_string_length(truth) == text_of(ring, epoch, seal).length
                            ? SEAL_TRUE
                            : SEAL_FALSE;
        json_decref(truth);
        epochs->work++;
    }
    return seal->verdict == SEAL_TRUE;
}

static uint32_t user_of(const struct epochs *epochs, uint32_t epoch, uint32_t recipient)
{
    return epochs->keys.at[epoch].until > 0 ? epochs->devices.at[recipient].user : recipient;
}

/* By its own clock the device took its key after the epoch was over. A holder whose clock is behind
 * would otherwise seal a dead key to each new one, where a thief could open it. */
static bool is_too_new(const struct epochs *epochs, uint32_t device, uint32_t epoch)
{
    return graph_node(room_graph(epochs->room), epochs->devices.at[device].node)->ts >=
           epochs->keys.at[epoch].until;
}

void epoch_ring_add_lacking(struct epoch_ring *ring, uint32_t epoch, const index_list *candidates,
                            index_list *lacking)
{
    struct epochs *epochs = ring->epochs;
    const struct room *room = epochs->room;
    const bool is_timed = epochs->keys.at[epoch].until > 0;
    bool *lacks = allocate(MAX(epochs->devices.count, room_user_count(room)), sizeof *lacks);
    uint32_t *given = allocate(room_user_count(room), sizeof *given);
    VEC_EACH (recipient, *candidates)
        lacks[*recipient] = !(is_timed && (epochs_has_receipt(epochs, *recipient, epoch) ||
                                           is_too_new(epochs, *recipient, epoch))) &&
                            epoch_ring_is_entitled(ring, epoch, user_of(epochs, epoch, *recipient));
    for (uint32_t at = epochs->keys.at[epoch].last_seal; at != NONE;
         at = epochs->seals.at[at].previous) {
        struct epoch_seal *seal = &epochs->seals.at[at];
        const struct node *event = graph_node(room_graph(room), seal->node);
        given[user_of(epochs, epoch, seal->recipient)] +=
            ID_EQUAL(room_user_id(room, event->author), &ring->user->id);
        if (lacks[seal->recipient] && !event->retired && is_true(ring, epoch, seal))
            lacks[seal->recipient] = false;
    }
    VEC_EACH (recipient, *candidates)
        if (lacks[*recipient] && given[user_of(epochs, epoch, *recipient)] < MAX_SEALS_PER_USER)
            VEC_PUSH(*lacking, *recipient);
    free(lacks);
    free(given);
}

bool epoch_ring_is_neglected(const struct epoch_ring *ring, uint32_t epoch, uint32_t lacking)
{
    const struct epochs *epochs = ring->epochs;
    uint32_t bearable = FREE_SEALS;
    for (uint32_t at = epochs->keys.at[epoch].last_seal; at != NONE && bearable < lacking;
         at = epochs->seals.at[at].previous)
        bearable += SEALS_FOR_EACH;
    return bearable < lacking &&
           !ID_EQUAL(room_user_id(epochs->room, epochs_maker(epochs, epoch)), &ring->user->id);
}

void epoch_ring_keep(struct epoch_ring *ring)
{
    index_list living = {0};
    const uint32_t before = ring->vault->keys.count;
    epoch_ring_add_living(ring, &living);
    VEC_EACH (number, living) {
        const struct epoch *epoch = &ring->epochs->keys.at[*number];
        const int64_t span =
            epoch->until - graph_node(room_graph(ring->epochs->room), epoch->node)->ts;
        if (vault_find(ring->vault, epoch->id))
            continue;
        struct kept_key kept = {.secret = secret_new(),
                                .until = epoch->until,
                                .worn_at =
                                    MIN(epoch->until, now_of(ring) + MAX(span, EPOCH_SLACK_MS))};
        memcpy(kept.id, epoch->id, KEY_BYTES);
        *kept.secret = *epoch_ring_open(ring, *number);
        VEC_PUSH(ring->vault->keys, kept);
    }
    ring->vault->version += ring->vault->keys.count > before;
    VEC_FREE(living);
}

static uint32_t count_members(const struct room *room)
{
    uint32_t count = 0;
    for (uint32_t user = 0; user < room_user_count(room); user++)
        count += room_rank(room, user) > RANK_NONE;
    return count;
}

/* For a key that has been here for its whole span, and is not over by this device's clock. Either
 * that is behind or the maker's is ahead, and a third member's tells which. */
static bool is_over_elsewhere(struct epoch_ring *ring, const struct kept_key *key)
{
    const struct epochs *epochs = epoch_ring_epochs(ring);
    const struct room *room = epochs->room;
    const uint32_t epoch = epochs_find(epochs, span_of(id_text('\0', key->id).text));
    if (epoch == NONE)
        return false;
    const uint32_t maker = count_members(room) > 2 ? epochs_maker(epochs, epoch) : NONE;
    return expiry_witnessed(room, room_find_user(room, &ring->user->id), maker) >= key->until;
}

static int64_t destroy_epoch_keys(struct epoch_ring *ring)
{
    struct vault *vault = ring->vault;
    int64_t next = NEVER;
    for (uint32_t i = vault->keys.count; i-- > 0;) {
        struct kept_key *key = &vault->keys.at[i];
        const bool is_due = key->until <= now_of(ring);
        if (is_due ||
            (key->secret && key->worn_at <= now_of(ring) && is_over_elsewhere(ring, key))) {
            secret_free(key->secret);
            key->secret = NULL;
            vault->version++;
        }
        if (is_due)
            VEC_REMOVE(vault->keys, i);
        else
            next = MIN(next, key->worn_at > now_of(ring) ? key->worn_at : key->until);
    }
    return next;
}

/* A device that replaces its key late on one day, and is online early on the next, must not keep it
 * through both. */
static int64_t end_of(const struct device_secret *device)
{
    return MIN(device->retired_at + DEVICE_KEY_MS,
               MAX(device->made_at + A_DAY_MS, clock_next_midnight(device->retired_at)));
}

int64_t epoch_ring_destroy(struct epoch_ring *ring)
{
    struct vault *vault = ring->vault;
    int64_t next = NEVER;
    for (uint32_t i = vault->devices.count; i-- > 0;) {
        const struct device_secret device = vault->devices.at[i];
        if (device.retired_at == 0)
            continue;
        /* A clock that was set back must not keep it. */
        if (now_of(ring) < end_of(&device) && now_of(ring) > device.retired_at - DEVICE_KEY_MS) {
            next = MIN(next, end_of(&device));
            continue;
        }
        epoch_ring_keep(ring);
        secret_free(device.secret);
        VEC_REMOVE(vault->devices, i);
        vault->version++;
    }
    const int64_t keys_next = destroy_epoch_keys(ring);
    if (!is_current(ring))
        drop_opened(ring);
    return MIN(next, keys_next);
}
