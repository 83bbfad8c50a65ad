#include "src/room/pair.h"

#include <sodium.h>
#include <string.h>
#include <sys/param.h>

enum { MOST_OWNERS = 3 };

static struct signer *shared_signer(const struct signer *user, const struct user_id *other,
                                    const struct user_id sorted[2])
{
    static const uint8_t label[] = "megchat pair 1";
    uint8_t public_key[KEY_BYTES], secret_key[KEY_BYTES], shared[KEY_BYTES], seed[KEY_BYTES];
    if (crypto_sign_ed25519_pk_to_curve25519(public_key, other->bytes) != 0)
        return NULL;
    crypto_sign_ed25519_sk_to_curve25519(secret_key, user->secret);
    const int result = crypto_scalarmult(shared, secret_key, public_key);
    sodium_memzero(secret_key, sizeof secret_key);
    if (result != 0)
        return NULL;

    crypto_generichash_state state;
    crypto_generichash_init(&state, shared, KEY_BYTES, KEY_BYTES);
    crypto_generichash_update(&state, label, sizeof label - 1);
    crypto_generichash_update(&state, sorted[0].bytes, KEY_BYTES);
    crypto_generichash_update(&state, sorted[1].bytes, KEY_BYTES);
    crypto_generichash_final(&state, seed, KEY_BYTES);
    struct signer *signer = signer_new(seed);
    sodium_memzero(&state, sizeof state);
    sodium_memzero(shared, sizeof shared);
    sodium_memzero(seed, sizeof seed);
    return signer;
}

struct event *pair_root(const struct signer *user, const struct user_id *other, struct error *error)
{
    const int order = memcmp(user->id.bytes, other->bytes, KEY_BYTES);
    const struct user_id sorted[2] = {order < 0 ? user->id : *other, order < 0 ? *other : user->id};
    struct signer *signer = shared_signer(user, other, sorted);
    if (!signer) {
        error_set(error, "that user's ID is no usable key");
        return NULL;
    }
    json_t *content = json_pack("{s[sss]}", "owners", user_id_text(&sorted[0]).text,
                                user_id_text(&sorted[1]).text, user_id_text(&signer->id).text);
    if (order == 0)
        json_array_remove(json_object_get(content, "owners"), 0);
    const struct event_draft draft = {
        .type = kinds[KIND_CREATE].type, .content = content, .depth = 1};
    struct event *root = event_sign(&draft, signer, error);
    json_decref(content);
    signer_free(signer);
    return root;
}

uint32_t pair_other(const struct room *room, const struct signer *user)
{
    const struct graph *graph = room_graph(room);
    if (!user || graph_size(graph) == 0 || graph_node(graph, 0)->ts != 0)
        return NONE;
    for (uint32_t other = 0; other < MIN(room_user_count(room), MOST_OWNERS); other++) {
        if (other == graph_node(graph, 0)->author)
            continue;
        struct error why_not;
        struct event *root = pair_root(user, room_user_id(room, other), &why_not);
        const bool is_this_room = root && ID_EQUAL(&root->room, room_id(room));
        event_free(root);
        if (is_this_room)
            return other;
    }
    return NONE;
}
