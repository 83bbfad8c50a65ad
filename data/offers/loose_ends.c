#include "data/offers/loose_ends.h"

#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/moves.h"
#include "data/offers/offered.h"
#include "src/base/json.h"

enum { MAX_LOOSE_ENDS = 20 };

/* `found` holds each room's note, by its ID. */
static void add(struct map *found, const struct store *target, const char *why,
                const struct store *source, uint32_t user)
{
    json_t *note = map_get(found, store_id(target));
    if (!note)
        map_set(found, store_id(target), note = json_object());
    if (json_object_size(note) < MAX_LOOSE_ENDS)
        json_object_set_new(note, user_id_text(room_user_id(store_room(source), user)).text,
                            json_pack("{ss ss ss}", "why", why, "room", store_title(source), "name",
                                      names_display(store_names(source), user)));
}

static void add_outcasts(struct map *found, struct store *source, const struct store *target)
{
    const struct room *from = store_room(source), *to = store_room(target);
    struct offers *offers = store_offers(source);
    for (uint32_t user = 0; user < room_user_count(from); user++) {
        if (user == store_self(source) ||
            room_rank(to, room_find_user(to, room_user_id(from, user))) == RANK_NONE)
            continue;
        if (offers_is_removed(offers, user))
            add(found, target, WAS_REMOVED, source, user);
        else if (offers_is_left_behind(offers, user))
            add(found, target, WAS_LEFT_OUT, source, user);
    }
}

static void add_from(struct map *found, struct store *source)
{
    index_list latecomers = {0};
    if (membership_is_in(moves_successor(source), RANK_MODERATOR))
        moves_add_latecomers(source, &latecomers);
    VEC_EACH (user, latecomers)
        add(found, moves_successor(source), CAME_LATE, source, *user);
    VEC_FREE(latecomers);
    store_list targets = {0};
    offered_add_targets(source, &targets);
    VEC_EACH (target, targets)
        if (membership_is_in(*target, RANK_MODERATOR) && *target != moves_successor(source))
            add_outcasts(found, source, *target);
    VEC_FREE(targets);
}

bool loose_ends_note(const store_list *stores, store_list *touched, struct error *error)
{
    struct map found = {0};
    bool ok = true;
    VEC_EACH (store, *stores)
        if (moves_heeds_offers(*store))
            add_from(&found, *store);
    VEC_EACH (store, *stores) {
        json_t *note = map_get(&found, store_id(*store));
        if (note && !json_equal(note, store_note(*store, LOOSE_ENDS_NOTE)))
            VEC_PUSH(*touched, *store);
        ok = notes_keep(*store, LOOSE_ENDS_NOTE, note, error) && ok;
    }
    map_free(&found);
    return ok;
}
