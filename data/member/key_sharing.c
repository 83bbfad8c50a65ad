#include "data/member/key_sharing.h"

#include "data/member/author.h"
#include "data/member/membership.h"
#include "data/replica/history.h"
#include "src/room/secrecy.h"

#include <sodium.h>

/* Writes as many events as the seals and wraps need. */
static bool share(struct store *store, const struct room_secret *secret,
                  const index_list *recipients, const index_list *wrapped, struct error *error)
{
    for (uint32_t sealed = 0, wraps = 0; sealed < recipients->count || wraps < wrapped->count;) {
        const uint32_t seal_count = MIN(recipients->count - sealed, MAX_SEALS_PER_EVENT),
                       wrap_count = MIN(wrapped->count - wraps, MAX_WRAPS_PER_EVENT);
        json_t *content =
            keyring_share(store_keyring(store), secret, recipients->at + sealed, seal_count,
                          wrap_count ? wrapped->at + wraps : NULL, wrap_count);
        if (author_write(store, KIND_KEY, content, NONE, error) == NONE)
            return false;
        sealed += seal_count;
        wraps += wrap_count;
    }
    return true;
}

/* A lost event may be a removal, so the list of readers cannot be trusted until it is back. */
static bool knows_readers(const struct store *store)
{
    return history_damage(store_history(store)).lost_events == 0;
}

static index_list held_current_keys(struct store *store)
{
    index_list keys = {0};
    key_audit_current_keys(store_key_audit(store), &keys);
    return keys;
}

bool key_sharing_is_owed(struct store *store)
{
    if (membership_rank(store, store_self(store)) == RANK_NONE || !knows_readers(store))
        return false;
    index_list keys = held_current_keys(store), lacking = {0};
    VEC_EACH (key, keys)
        key_audit_lacking(store_key_audit(store), *key, &lacking);
    const bool owes =
        lacking.count > 0 || key_audit_unreported_seal(store_key_audit(store)) != NONE;
    VEC_FREE(lacking);
    VEC_FREE(keys);
    return owes;
}

static bool report_false_seals(struct store *store, struct error *error)
{
    for (uint32_t node; (node = key_audit_unreported_seal(store_key_audit(store))) != NONE;) {
        const struct id_text id = event_id_text(&graph_node(store_graph(store), node)->id);
        json_t *content = json_pack("{ss}", "event", id.text);
        if (author_write(store, KIND_KEY_REQUEST, content, node, error) == NONE)
            return false;
    }
    return true;
}

bool key_sharing_give(struct store *store, struct error *error)
{
    index_list keys = held_current_keys(store), lacking = {0};
    bool ok = report_false_seals(store, error);
    for (uint32_t i = 0; ok && i < keys.count && knows_readers(store); i++) {
        lacking.count = 0;
        key_audit_lacking(store_key_audit(store), keys.at[i], &lacking);
        ok = share(store, keyring_open(store_keyring(store), keys.at[i]), &lacking,
                   &(index_list){0}, error);
    }
    VEC_FREE(lacking);
    VEC_FREE(keys);
    return ok;
}

/* The latest, so that writers who made keys at once settle on one. */
static uint32_t choose_key(struct store *store)
{
    index_list keys = held_current_keys(store);
    uint32_t chosen = NONE;
    VEC_EACH (key, keys)
        if (secrecy_key_is_safe(store_room(store), *key) &&
            (chosen == NONE ||
             graph_loses_tie(store_graph(store), secrecy_key_node(store_room(store), chosen),
                             secrecy_key_node(store_room(store), *key))))
            chosen = *key;
    VEC_FREE(keys);
    return chosen;
}

static bool make_key(struct store *store, struct error *error)
{
    if (!knows_readers(store))
        return FAIL(error, DAMAGED);
    index_list older = held_current_keys(store), readers = {0};
    struct room_secret secret;
    randombytes_buf(&secret, sizeof secret);
    secrecy_readers(store_room(store), &readers);
    const bool ok = share(store, &secret, &readers, &older, error);
    sodium_memzero(&secret, sizeof secret);
    VEC_FREE(readers);
    VEC_FREE(older);
    return ok;
}

bool key_sharing_prepare(struct store *store, struct error *error)
{
    /* What comes back may hold keys. */
    if (!author_carry(store, error))
        return false;
    if (store_writer_cache(store)->key_version > 0 &&
        store_writer_cache(store)->key_version == room_version(store_room(store)))
        return true;
    if (!(choose_key(store) == NONE ? make_key(store, error) : key_sharing_give(store, error)))
        return false;
    store_writer_cache(store)->key = choose_key(store);
    if (store_writer_cache(store)->key == NONE)
        return FAIL(error, "the room changed while its key was being made: try again");
    store_writer_cache(store)->key_version = room_version(store_room(store));
    return true;
}

/* Newer jansson also refuses to write what is nested too deep, and does not say why. Bad text would
 * fail in its member alone too. */
static const char *why_unwritable(const json_t *plain)
{
    const char *name = NULL;
    json_t *member = NULL;
    json_object_foreach ((json_t *)plain, name, member)
        if (json_dumpb(member, NULL, 0, JSON_ENCODE_ANY) == 0)
            return "the text is not valid UTF-8";
    return "the content is nested past JSON's maximum depth";
}

char *key_sharing_spell(const json_t *plain, struct error *error)
{
    char *text = json_dumps(plain, JSON_COMPACT);
    /* What is nested too deep for jansson to read back must not be sent. */
    json_t *read_back = text ? json_parse(span_of(text), error) : NULL;
    json_decref(read_back);
    if (read_back)
        return text;
    if (!text)
        error_set(error, "%s", why_unwritable(plain));
    free(text);
    return NULL;
}

uint32_t key_sharing_write_labelled(struct store *store, enum kind kind, json_t *plain,
                                    json_t *clear, uint32_t after, struct error *error)
{
    char *text = key_sharing_spell(plain, error);
    uint32_t node = NONE;
    json_t *content = NULL;
    if (text && author_may(store, kind, error) && key_sharing_prepare(store, error))
        content = keyring_encrypt(store_keyring(store), store_writer_cache(store)->key, kind,
                                  span_of(text));
    if (content) {
        json_object_update(content, clear);
        node = author_write(store, kind, content, after, error);
    }
    json_decref(clear);
    free(text);
    json_decref(plain);
    return node;
}

uint32_t key_sharing_write_secret(struct store *store, enum kind kind, json_t *plain,
                                  uint32_t after, struct error *error)
{
    return key_sharing_write_labelled(store, kind, plain, NULL, after, error);
}
