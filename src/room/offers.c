#include "src/room/offers.h"

#include "src/base/json.h"
#include "src/base/text.h"
#include "src/room/aftermath.h"
#include "src/room/link.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

/* So that the size of a sealed offer seldom tells its kind. */
enum { PADDING_BYTES = 1024 };

const char *const offer_kind_names[OFFER_KIND_COUNT] = {"private", "invitation", "group", "move"};

enum answer { ANSWER_UNKNOWN, ANSWER_NO, ANSWER_YES };

struct slot {
    /* NULL unless it is one for this user. */
    struct offer *offer;
    /* The room's revision when its key was last missing, or NONE once it is decided. */
    uint32_t tried_at;
    /* By user: an enum answer. */
    VEC(uint8_t) is_sealed_to;
};

struct offers {
    const struct room *room;
    struct keyring *keyring;
    const struct signer *user;
    /* One for each of room_offer_nodes. */
    VEC(struct slot) slots;
};

struct offers *offers_new(const struct room *room, struct keyring *keyring,
                          const struct signer *user)
{
    struct offers *offers = NEW(struct offers);
    *offers = (struct offers){.room = room, .keyring = keyring, .user = user};
    return offers;
}

static void offer_free(struct offer *offer)
{
    if (!offer)
        return;
    if (offer->link && *offer->link)
        sodium_memzero((char *)offer->link, strlen(offer->link));
    json_decref(offer->plain);
    json_decref(offer->seals);
    VEC_FREE(offer->owners);
    sodium_memzero(offer, sizeof *offer);
    free(offer);
}

void offers_free(struct offers *offers)
{
    if (!offers)
        return;
    VEC_EACH (slot, offers->slots) {
        offer_free(slot->offer);
        VEC_FREE(slot->is_sealed_to);
    }
    VEC_FREE(offers->slots);
    free(offers);
}

json_t *offer_wrap(json_t *plain, struct box_binding binding, const struct user_id *recipients,
                   uint32_t count)
{
    if (count == 0)
        return json_pack("{so}", "offer", plain);
    struct room_secret secret;
    struct buffer text = {0};
    struct error impossible;
    json_t *seals = json_array();
    randombytes_buf(&secret, sizeof secret);
    for (uint32_t i = 0; i < count; i++)
        json_array_append_new(seals, key_box_seal(&secret, &recipients[i]));
    json_add_canonical(&text, plain, &impossible);
    buffer_repeat(&text, " ", -text.length % PADDING_BYTES);
    json_t *box = key_box_lock(&secret, binding, buffer_span(&text));
    sodium_memzero(&secret, sizeof secret);
    buffer_wipe(&text);
    json_decref(plain);
    return json_pack("{so so}", "sealed", seals, "box", box);
}

static uint32_t author_of(const struct offers *offers, const struct offer *offer)
{
    return graph_node(room_graph(offers->room), offer->node)->author;
}

static json_t *unwrap(const struct offers *offers, const json_t *envelope, struct offer *offer)
{
    offer->seals = json_incref(json_object_get(envelope, "sealed"));
    offer->is_sealed = offer->seals != NULL;
    if (!offer->is_sealed)
        return json_incref(json_object_get(envelope, "offer"));

    bool is_open = false;
    for (size_t i = 0; !is_open && i < json_array_size(offer->seals); i++)
        is_open = key_box_unseal(json_span(json_array_get(offer->seals, i)), offers->user,
                                 &offer->secret);
    const struct box_binding binding = {room_id(offers->room),
                                        room_user_id(offers->room, author_of(offers, offer)),
                                        kinds[KIND_OFFER].type};
    struct buffer text = {0};
    struct error why_garbled;
    json_t *plain = NULL;
    if (is_open && key_box_unlock(&offer->secret, binding, json_get_span(envelope, "box"), &text))
        plain = json_parse(buffer_span(&text), &why_garbled);
    buffer_wipe(&text);
    return plain;
}

/* The root's hash is the room's ID, so what it says of the owners can be believed. */
static bool read_successor(const struct offers *offers, struct offer *offer)
{
    struct error why_not;
    struct intent intent;
    struct event *root = event_parse(json_get_span(offer->plain, "root"), &why_not);
    const bool ok =
        root && root->parent_count == 0 && ID_EQUAL(&root->room, &offer->room) &&
        intent_read(root, &intent, &why_not) &&
        json_text_is(root->content, "predecessor", room_id_text(room_id(offers->room)).text);
    const json_t *owners = ok ? json_object_get(root->content, "owners") : NULL;
    for (size_t i = 0; i < json_array_size(owners); i++) {
        struct user_id owner;
        if (user_id_parse(json_span(json_array_get(owners, i)), &owner))
            VEC_PUSH(offer->owners, owner);
    }
    event_free(root);
    return ok;
}

static bool read_link(struct offer *offer)
{
    struct link link;
    struct error why_not;
    offer->name = json_get_text(offer->plain, "name");
    offer->link = json_get_text(offer->plain, "link");
    if (!offer->name || strlen(offer->name) > MAX_TOPIC_BYTES || !offer->link ||
        !link_parse(span_of(offer->link), &link, &why_not))
        return false;
    const bool is_for_room = ID_EQUAL(&link.room, &offer->room);
    offer->link_key = link.invitation->id;
    link_free(&link);
    return is_for_room;
}

static bool read_fields(const struct offers *offers, struct offer *offer)
{
    while (offer->kind < OFFER_KIND_COUNT &&
           !json_text_is(offer->plain, "kind", offer_kind_names[offer->kind]))
        offer->kind++;
    if (offer->kind == OFFER_KIND_COUNT || (!offer->is_sealed && offer->kind != OFFER_GROUP))
        return false;
    if (!room_id_parse(json_get_span(offer->plain, "room"), &offer->room) ||
        ID_EQUAL(&offer->room, room_id(offers->room)))
        return false;
    if (offer->kind <= OFFER_INVITATION &&
        !user_id_parse(json_get_span(offer->plain, "to"), &offer->to))
        return false;
    if (offer->kind == OFFER_PRIVATE)
        return true;
    return read_link(offer) && (offer->kind != OFFER_MOVE || read_successor(offers, offer));
}

static const struct offer *read_slot(struct offers *offers, uint32_t index)
{
    const index_list *nodes = room_offer_nodes(offers->room);
    VEC_RESIZE(offers->slots, nodes->count);
    struct slot *slot = &offers->slots.at[index];
    if (!offers->user || slot->tried_at == NONE || slot->tried_at == room_revision(offers->room))
        return slot->offer;

    json_t *envelope = NULL;
    const enum reading reading = keyring_decrypt(offers->keyring, nodes->at[index], &envelope);
    if (reading == READ_NO_CONTENT)
        return NULL;
    slot->tried_at = reading == READ_NO_KEY ? room_revision(offers->room) : NONE;
    if (reading != READ_CLEAR)
        return NULL;

    struct offer *offer = NEW(struct offer);
    *offer = (struct offer){.node = nodes->at[index], .name = "", .link = ""};
    offer->plain = unwrap(offers, envelope, offer);
    json_decref(envelope);
    if (read_fields(offers, offer))
        slot->offer = offer;
    else
        offer_free(offer);
    return slot->offer;
}

const struct offer *offers_at(struct offers *offers, uint32_t node)
{
    const index_list *nodes = room_offer_nodes(offers->room);
    for (uint32_t i = nodes->count; i-- > 0;)
        if (nodes->at[i] == node)
            return read_slot(offers, i);
    return NULL;
}

void offers_add_standing(struct offers *offers, offer_list *list)
{
    for (uint32_t i = 0; i < room_offer_nodes(offers->room)->count; i++) {
        const struct offer *offer = read_slot(offers, i);
        if (offer && !room_is_void(offers->room, offer->node) &&
            !aftermath_is_removed(offers->room, author_of(offers, offer)))
            VEC_PUSH(*list, offer);
    }
}

/* Whoever holds the secret can make any seal of it again, and so tell whom it is for. */
static bool is_sealed_to(const struct offer *offer, const struct user_id *user)
{
    json_t *seal = key_box_seal(&offer->secret, user);
    bool is_there = false;
    for (size_t i = 0; i < json_array_size(offer->seals); i++)
        is_there |= json_equal(seal, json_array_get(offer->seals, i)) != 0;
    json_decref(seal);
    return is_there;
}

bool offers_reach(struct offers *offers, const struct offer *offer, uint32_t user)
{
    for (uint32_t i = 0; i < room_offer_nodes(offers->room)->count; i++) {
        const struct offer *other = read_slot(offers, i);
        if (!other || !ID_EQUAL(&other->room, &offer->room) ||
            author_of(offers, other) != author_of(offers, offer))
            continue;
        struct slot *slot = &offers->slots.at[i];
        VEC_RESIZE(slot->is_sealed_to, room_user_count(offers->room));
        if (slot->is_sealed_to.at[user] == ANSWER_UNKNOWN)
            slot->is_sealed_to.at[user] =
                is_sealed_to(other, room_user_id(offers->room, user)) ? ANSWER_YES : ANSWER_NO;
        if (slot->is_sealed_to.at[user] == ANSWER_YES)
            return true;
    }
    return false;
}
