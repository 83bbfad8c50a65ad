#include "data/offers/offering.h"

#include "data/member/arranging.h"
#include "data/member/author.h"
#include "data/member/hosts.h"
#include "data/member/key_sharing.h"
#include "data/member/notes.h"
#include "src/base/json.h"
#include "src/room/aftermath.h"

#include <stdlib.h>
#include <sys/param.h>

/* A target without an address takes the source's, which the new link then publishes. */
static bool choose_addresses(struct store *source, struct store *target, string_list *addresses,
                             struct error *error)
{
    hosts_add_usable_addresses(target, addresses);
    if (addresses->count > 0)
        return true;
    json_t *origins = json_object();
    hosts_add_usable_addresses(source, addresses);
    while (addresses->count > MAX_ADDRESSES)
        free(addresses->at[--addresses->count]);
    VEC_EACH (address, *addresses)
        notes_add_origin(origins, source, *address);
    return store_set_note(target, ORIGINS_NOTE, origins, error);
}

static bool make_link(struct store *source, struct store *target, struct buffer *text,
                      struct error *error)
{
    string_list addresses = {0}, published = {0};
    struct link link = {0};
    notes_add_published_addresses(target, &published);
    bool ok = published.count > 0 || choose_addresses(source, target, &addresses, error);
    if (ok)
        ok = action_invite(target, &addresses, &link, error);
    if (ok)
        link_format(&link, text);
    link_free(&link);
    string_list_free(&addresses);
    string_list_free(&published);
    return ok;
}

static bool has_link(const struct offer_terms *terms)
{
    return terms->kind != OFFER_PRIVATE && terms->kind != OFFER_MOVED;
}

static json_t *describe(struct store *target, const struct offer_terms *terms, const char *link)
{
    json_t *plain = json_pack("{ss ss}", "kind", offer_kind_names[terms->kind], "room",
                              room_id_text(store_id(target)).text);
    struct buffer root = {0};
    if (terms->to)
        json_object_set_new(plain, "to", json_string(user_id_text(terms->to).text));
    if (has_link(terms))
        json_object_update_new(
            plain, json_pack("{ss ss}", "name", names_room(store_names(target)), "link", link));
    if (terms->kind == OFFER_MOVE && store_add_line(target, 0, &root))
        json_object_set_new(plain, "root", json_string(root.bytes));
    buffer_free(&root);
    return plain;
}

/* As many events as the seals need. Each is sealed to the user, whose other devices read it so. */
static bool write_events(struct store *source, json_t *plain, const user_id_list *recipients,
                         struct error *error)
{
    const struct user_id *self = &store_options(source)->user->id;
    const struct box_binding binding = {store_id(source), self, kinds[KIND_OFFER].type};
    uint32_t done = 0;
    do {
        struct user_id some[MAX_SEALS_PER_OFFER] = {*self};
        uint32_t count = recipients != NULL;
        while (recipients && done < recipients->count && count < MAX_SEALS_PER_OFFER)
            some[count++] = recipients->at[done++];
        if (key_sharing_write_secret(source, KIND_OFFER,
                                     offer_wrap(json_incref(plain), binding, some, count), NONE,
                                     error) == NONE)
            return false;
    } while (recipients && done < recipients->count);
    return true;
}

bool offering_write(struct store *source, struct store *target, const struct offer_terms *terms,
                    struct error *error)
{
    struct buffer link = {0};
    if (!author_may(source, KIND_OFFER, error))
        return false;
    if (!terms->link && has_link(terms) && !make_link(source, target, &link, error))
        return false;
    json_t *plain = describe(target, terms, terms->link ? terms->link : link.bytes);
    bool ok = store_begin(source, error);
    if (ok)
        ok = store_end(source, write_events(source, plain, terms->recipients, error), error);
    json_decref(plain);
    buffer_wipe(&link);
    return ok;
}

bool offering_has_come(const struct store *target, const struct user_id *user)
{
    const struct room *room = store_room(target);
    const uint32_t there = room_find_user(room, user);
    return room_rank(room, there) > RANK_NONE &&
           (room_rank(room, there) < RANK_MODERATOR || room_nick(room, there) != NONE);
}

void offering_add_audience(struct store *source, struct store *target, user_id_list *users)
{
    const struct room *from = store_room(source), *to = store_room(target);
    for (uint32_t user = 0; user < room_user_count(from); user++)
        if (room_rank(from, user) > RANK_NONE && user != store_self(source) &&
            !aftermath_is_removed(to, room_find_user(to, room_user_id(from, user))))
            VEC_PUSH(*users, *room_user_id(from, user));
}

bool offering_must_seal(const struct store *target)
{
    for (uint32_t user = 0; user < room_user_count(store_room(target)); user++)
        if (aftermath_is_removed(store_room(target), user))
            return true;
    return false;
}

bool offering_to_group(struct store *source, struct store *target, struct error *error)
{
    struct offer_terms terms = {.kind = OFFER_GROUP};
    user_id_list recipients = {0};
    if (offering_must_seal(target)) {
        offering_add_audience(source, target, &recipients);
        terms.recipients = &recipients;
    }
    const bool ok = offering_write(source, target, &terms, error);
    VEC_FREE(recipients);
    return ok;
}

bool offering_to_user(struct store *source, struct store *target, const struct user_id *user,
                      struct error *error)
{
    user_id_list recipients = {0};
    VEC_PUSH(recipients, *user);
    const struct offer_terms terms = {OFFER_INVITATION, user, &recipients, NULL};
    const bool ok = offering_write(source, target, &terms, error);
    VEC_FREE(recipients);
    return ok;
}

/* Like the owners, they are members of the new room from its start. */
static bool appoint_moderators(struct store *source, struct store *successor,
                               const user_id_list *without, struct error *error)
{
    bool ok = true;
    for (uint32_t user = 0; ok && user < room_user_count(store_room(source)); user++) {
        const struct user_id id = *room_user_id(store_room(source), user);
        const struct room *room = store_room(successor);
        if (room_rank(store_room(source), user) == RANK_MODERATOR &&
            !user_id_list_has(without, &id) &&
            room_rank(room, room_find_user(room, &id)) == RANK_NONE)
            ok = action_change_rank(successor, KIND_PROMOTE, &id, error);
    }
    return ok;
}

static bool offer_successor(struct store *source, struct store *successor,
                            const user_id_list *without, struct error *error)
{
    if (!arranging_copy(source, successor, error) ||
        !appoint_moderators(source, successor, without, error))
        return false;
    user_id_list all = {0}, recipients = {0};
    offering_add_audience(source, successor, &all);
    VEC_EACH (user, all)
        if (!user_id_list_has(without, user))
            VEC_PUSH(recipients, *user);
    const struct offer_terms terms = {.kind = OFFER_MOVE, .recipients = &recipients};
    const bool ok = offering_write(source, successor, &terms, error);
    VEC_FREE(all);
    VEC_FREE(recipients);
    return ok;
}

struct store *offering_move(struct store *source, const user_id_list *owners,
                            const user_id_list *without, struct error *error)
{
    if (!author_may(source, KIND_OFFER, error))
        return NULL;
    struct names *names = store_names(source);
    const struct founding founding = {names_room(names), names_nick(names, store_self(source)),
                                      *owners, store_id(source)};
    struct store *successor = action_found(replica_of(source), &founding, error);
    return successor && offer_successor(source, successor, without, error) ? successor : NULL;
}
