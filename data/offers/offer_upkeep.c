#include "data/offers/offer_upkeep.h"

#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/device_key_upkeep.h"
#include "data/offers/link_closing.h"
#include "data/offers/loose_ends.h"
#include "data/offers/moves.h"
#include "data/offers/offer_renewal.h"
#include "data/offers/offered.h"
#include "data/offers/private_rooms.h"
#include "src/room/link.h"

/* A join may have crossed the replacement of its link. The new link is the user's way back. */
static bool take_renewed_links(const store_list *stores, store_list *touched, struct error *error)
{
    offered_room_list rooms = {0};
    store_list waiting = {0};
    VEC(struct link) links = {0};
    bool ok = true;
    VEC_EACH (store, *stores)
        offered_add(*store, &rooms);
    VEC_EACH (room, rooms) {
        struct store *target = replica_find(replica_of(room->source), &room->offer->room);
        struct link link;
        struct error why_not;
        if (!target || notes_is_closed(target) ||
            membership_of_self(target) != MEMBERSHIP_WAITING ||
            (store_invitation(target) &&
             ID_EQUAL(&store_invitation(target)->id, &room->offer->link_key)) ||
            !link_parse(span_of(offered_text(room)->link), &link, &why_not))
            continue;
        VEC_PUSH(waiting, target);
        VEC_PUSH(links, link);
    }
    for (uint32_t i = 0; i < waiting.count; i++) {
        ok = notes_keep_invitation(waiting.at[i], links.at[i].invitation, error) && ok;
        VEC_PUSH(*touched, waiting.at[i]);
        link_free(&links.at[i]);
    }
    VEC_FREE(links);
    VEC_FREE(waiting);
    VEC_FREE(rooms);
    return ok;
}

bool offer_upkeep_run(struct replica *replica, struct upkeep_round *round, struct error *error)
{
    store_list stores = {0};
    bool ok = true;
    replica_add_open(replica, &stores);
    VEC_EACH (store, stores)
        ok = moves_tend(*store, &round->touched, error) && ok;
    ok = private_rooms_tend(&stores, &round->touched, error) && ok;
    ok = offer_renewal_run(&stores, round, error) && ok;
    ok = link_closing_run(&stores, round, error) && ok;
    ok = device_key_upkeep_run(&stores, round, error) && ok;
    ok = take_renewed_links(&stores, &round->touched, error) && ok;
    ok = loose_ends_note(&stores, &round->touched, error) && ok;
    VEC_FREE(stores);
    return ok;
}

uint64_t offer_upkeep_stamp(struct replica *replica)
{
    store_list stores = {0};
    uint64_t stamp = 0;
    replica_add_open(replica, &stores);
    VEC_EACH (each, stores) {
        const struct store *store = *each;
        stamp += store_generation(store) + room_version(store_room(store)) +
                 room_offer_nodes(store_room(store))->count +
                 room_succession_nodes(store_room(store))->count;
        if (notes_is_closed(store) || store_is_own(store))
            stamp += graph_size(store_graph(store));
    }
    if (stores.count > 0)
        stamp += store_context(stores.at[0])->notes_changes;
    VEC_FREE(stores);
    return stamp;
}
