#include "data/member/onions.h"

#include "data/member/key_sharing.h"

#define ONION_PURPOSE "megchat onion 1"

enum { MAX_ONIONS = 32, MAX_ONIONS_OF_ONE_USER = 3 };

static uint32_t author_of(const struct store *store, uint32_t node)
{
    return graph_node(store_graph(store), node)->author;
}

static void take_in(struct onions *onions, const struct store *store, uint32_t node)
{
    uint32_t same_author = 0, oldest = 0;
    for (uint32_t i = onions->latest.count; i-- > 0;) {
        if (author_of(store, onions->latest.at[i].node) == author_of(store, node)) {
            same_author++;
            oldest = i;
        }
    }
    if (same_author == MAX_ONIONS_OF_ONE_USER || onions->latest.count == MAX_ONIONS)
        VEC_REMOVE(onions->latest, oldest);
    VEC_PUSH(onions->latest, {.node = node});
}

static void read_announcement(struct onion_announcement *announcement, struct store *store)
{
    json_t *plain = NULL;
    const enum reading reading = keyring_decrypt(store_keyring(store), announcement->node, &plain);
    const struct user_id *author =
        room_user_id(store_room(store), author_of(store, announcement->node));
    announcement->is_read = reading == READ_CLEAR || reading == READ_GARBLED;
    if (reading != READ_CLEAR)
        return;
    if (user_id_parse(json_get_span(plain, "key"), &announcement->key))
        announcement->is_proved = proof_holds(json_get_span(plain, "proof"), &announcement->key,
                                              ONION_PURPOSE, store_id(store), author->bytes);
    json_decref(plain);
}

void onions_add_keys(struct onions *onions, struct store *store, const struct user_id *only,
                     user_id_list *keys)
{
    const struct room *room = store_room(store);
    if (onions->generation != store_generation(store)) {
        onions_free(onions);
        *onions = (struct onions){.generation = store_generation(store)};
    }
    for (; onions->scanned < graph_size(store_graph(store)); onions->scanned++)
        if (room_kind(room, onions->scanned) == KIND_ONION)
            take_in(onions, store, onions->scanned);
    for (uint32_t i = onions->latest.count; i-- > 0;) {
        struct onion_announcement *announcement = &onions->latest.at[i];
        if (room_is_void(room, announcement->node) ||
            room_rank(room, author_of(store, announcement->node)) == RANK_NONE)
            continue;
        if (only && !ID_EQUAL(only, room_user_id(room, author_of(store, announcement->node))))
            continue;
        if (!announcement->is_read)
            read_announcement(announcement, store);
        if (announcement->is_proved)
            VEC_PUSH(*keys, announcement->key);
    }
}

void onions_free(struct onions *onions)
{
    VEC_FREE(onions->latest);
}

bool onions_announce(struct store *store, const struct signer *onion_key, struct error *error)
{
    if (!store_begin(store, error))
        return false;
    json_t *plain = json_pack("{ss so}", "key", user_id_text(&onion_key->id).text, "proof",
                              proof_make(onion_key, ONION_PURPOSE, store_id(store),
                                         store_options(store)->user->id.bytes));
    const uint32_t node = key_sharing_write_secret(store, KIND_ONION, plain, NONE, error);
    return store_end(store, node != NONE, error);
}
