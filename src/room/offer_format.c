#include "src/room/offer_format.h"

#include "src/base/hash.h"
#include "src/base/json.h"
#include "src/base/text.h"
#include "src/room/link.h"
#include "src/room/pair.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

/* So that the size of a sealed offer seldom tells its kind. */
enum { PADDING_BYTES = 1024 };

const char *const offer_kind_names[OFFER_KIND_COUNT] = {"private", "invitation", "group", "move",
                                                        "moved"};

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

void offer_text_free(struct offer_text *text)
{
    if (!text)
        return;
    if (text->link && *text->link)
        sodium_memzero((char *)text->link, strlen(text->link));
    json_decref(text->plain);
    json_decref(text->seals);
    VEC_FREE(text->owners);
    sodium_memzero(text, sizeof *text);
    free(text);
}

static bool unseal(const struct signer *user, struct offer *offer, struct offer_text *text,
                   uint32_t *trials)
{
    const size_t count = json_array_size(text->seals);
    for (; count <= MAX_SEALS_PER_OFFER && offer->own_seal < count; offer->own_seal++) {
        ++*trials;
        if (key_box_unseal(json_span(json_array_get(text->seals, offer->own_seal)), user,
                           &text->secret))
            return true;
    }
    return false;
}

static json_t *unlock(const struct room *room, const json_t *envelope, const struct offer *offer,
                      const struct room_secret *secret)
{
    const struct box_binding binding = {room_id(room), room_user_id(room, offer->author),
                                        kinds[KIND_OFFER].type};
    struct buffer text = {0};
    struct error why_garbled;
    json_t *plain = NULL;
    if (key_box_unlock(secret, binding, json_get_span(envelope, "box"), &text))
        plain = json_parse(buffer_span(&text), &why_garbled);
    buffer_wipe(&text);
    return plain;
}

/* The root's hash is the room's ID, so what it says of the owners can be believed. */
static bool read_successor(const struct room *room, const struct offer *offer,
                           struct offer_text *text)
{
    struct error why_not;
    struct intent intent;
    struct event *root = event_parse(json_get_span(text->plain, "root"), &why_not);
    const bool ok = root && root->parent_count == 0 && ID_EQUAL(&root->room, &offer->room) &&
                    ID_EQUAL(&root->sender, room_user_id(room, offer->author)) &&
                    intent_read(root, &intent, &why_not) &&
                    json_text_is(root->content, "predecessor", room_id_text(room_id(room)).text);
    const json_t *owners = ok ? json_object_get(root->content, "owners") : NULL;
    for (size_t i = 0; i < json_array_size(owners); i++) {
        struct user_id owner;
        if (user_id_parse(json_span(json_array_get(owners, i)), &owner))
            VEC_PUSH(text->owners, owner);
    }
    event_free(root);
    return ok;
}

static bool read_link(struct offer *offer, struct offer_text *text)
{
    struct link link;
    struct error why_not;
    text->name = json_get_text(text->plain, "name");
    text->link = json_get_text(text->plain, "link");
    if (!text->name || strlen(text->name) > MAX_TOPIC_BYTES || !text->link ||
        !link_parse(span_of(text->link), &link, &why_not))
        return false;
    const bool is_for_room = ID_EQUAL(&link.room, &offer->room);
    offer->link_key = link.invitation->id;
    link_free(&link);
    return is_for_room;
}

static bool names_own_pair(const struct room *room, const struct signer *user,
                           const struct offer *offer)
{
    const struct user_id *author = room_user_id(room, offer->author);
    const bool is_own = ID_EQUAL(author, &user->id);
    struct error why_not;
    struct event *root = pair_root(user, is_own ? &offer->to : author, &why_not);
    const bool ok =
        root && ID_EQUAL(&root->room, &offer->room) && (is_own || ID_EQUAL(&offer->to, &user->id));
    event_free(root);
    return ok;
}

static bool read_fields(const struct room *room, const struct signer *user, struct offer *offer,
                        struct offer_text *text)
{
    offer->kind = 0;
    while (offer->kind < OFFER_KIND_COUNT &&
           !json_text_is(text->plain, "kind", offer_kind_names[offer->kind]))
        offer->kind++;
    if (offer->kind == OFFER_KIND_COUNT || (!text->seals && offer->kind != OFFER_GROUP))
        return false;
    if (!room_id_parse(json_get_span(text->plain, "room"), &offer->room) ||
        ID_EQUAL(&offer->room, room_id(room)))
        return false;
    if (offer->kind <= OFFER_INVITATION &&
        !user_id_parse(json_get_span(text->plain, "to"), &offer->to))
        return false;
    if (offer->kind == OFFER_PRIVATE)
        return names_own_pair(room, user, offer);
    if (offer->kind == OFFER_MOVED)
        return true;
    return read_link(offer, text) &&
           (offer->kind != OFFER_MOVE || read_successor(room, offer, text));
}

struct offer_text *offer_read(const struct room *room, const struct signer *user,
                              const json_t *envelope, struct offer *offer, uint32_t *trials)
{
    struct offer_text *text = NEW(struct offer_text);
    *text = (struct offer_text){
        .name = "", .link = "", .seals = json_incref(json_object_get(envelope, "sealed"))};
    if (!text->seals) {
        offer->own_seal = NONE;
        text->plain = json_incref(json_object_get(envelope, "offer"));
    } else if (unseal(user, offer, text, trials)) {
        text->plain = unlock(room, envelope, offer, &text->secret);
    }
    if (!read_fields(room, user, offer, text)) {
        offer_text_free(text);
        return NULL;
    }
    const struct {
        struct room_id room;
        struct user_id to;
        uint8_t kind;
    } subject = {offer->room, offer->to, (uint8_t)offer->kind};
    hash_bytes(offer->subject, &subject, sizeof subject);
    return text;
}

/* Whoever holds the secret can make any seal of it again, and so tell whom it is for. */
bool offer_text_is_sealed_to(const struct offer_text *text, const struct user_id *user)
{
    json_t *seal = key_box_seal(&text->secret, user);
    bool is_there = false;
    for (size_t i = 0; i < json_array_size(text->seals); i++)
        is_there |= json_equal(seal, json_array_get(text->seals, i)) != 0;
    json_decref(seal);
    return is_there;
}
