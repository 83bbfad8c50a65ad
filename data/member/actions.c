#include "data/member/actions.h"

#include "data/member/author.h"
#include "data/member/device_keys.h"
#include "data/member/key_sharing.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/replica/forgotten.h"
#include "data/replica/gate.h"
#include "src/base/text.h"
#include "src/room/aftermath.h"
#include "src/room/expiry.h"

#include <sodium.h>

static const struct signer *user_of(const struct store *store)
{
    return store_options(store)->user;
}

bool action_check_text(enum kind kind, const char *text, struct error *error)
{
    if (kind == KIND_TOPIC)
        return !*text || text_check("a topic", span_of(text), MAX_TOPIC_BYTES, error);
    if (!text_check(kind == KIND_NICK ? "a nickname" : "a room's name", span_of(text),
                    MAX_NAME_BYTES, error))
        return false;
    if (strpbrk(text, "\r\n"))
        return FAIL_AS(ERROR_INVALID, error, "a name must be one line");
    return true;
}

bool action_set_text(struct store *store, enum kind kind, const char *text, struct error *error)
{
    if (!action_check_text(kind, text, error) || !store_begin(store, error))
        return false;
    const uint32_t node =
        key_sharing_write_secret(store, kind, json_pack("{ss}", "text", text), NONE, error);
    return store_end(store, node != NONE, error);
}

static struct event *sign_root(const struct replica_options *options,
                               const struct founding *founding, struct error *error)
{
    uint8_t nonce[16];
    randombytes_buf(nonce, sizeof nonce);
    json_t *owners = json_pack("[s]", user_id_text(&options->user->id).text);
    VEC_EACH (owner, founding->owners)
        if (!ID_EQUAL(owner, &options->user->id))
            json_array_append_new(owners, json_string(user_id_text(owner).text));
    json_t *content =
        json_pack("{so so}", "owners", owners, "nonce", json_base64(nonce, sizeof nonce));
    if (founding->predecessor)
        json_object_set_new(content, "predecessor",
                            json_string(room_id_text(founding->predecessor).text));
    const struct event_draft draft = {.type = kinds[KIND_CREATE].type,
                                      .content = content,
                                      .depth = 1,
                                      .ts = options->clock->wall(options->clock)};
    struct event *root = NULL;
    if (json_array_size(owners) > MAX_OWNERS)
        error_set(error, "a room has at most %d owners", MAX_OWNERS);
    else
        root = event_sign(&draft, options->user, error);
    json_decref(content);
    return root;
}

/* Takes the root. */
static bool write_founding(struct store *store, struct event *root, const char *name,
                           const char *nick, struct error *error)
{
    if (gate_submit_local(store_gate(store), root, error) == NONE)
        return false;
    if (!action_set_text(store, KIND_NAME, name, error))
        return false;
    return (!*nick || action_set_text(store, KIND_NICK, nick, error)) &&
           device_keys_tend(store, false, error);
}

struct store *action_found(struct replica *replica, const struct founding *founding,
                           struct error *error)
{
    if (!action_check_text(KIND_NAME, founding->name, error))
        return NULL;
    struct event *root = sign_root(replica_options(replica), founding, error);
    if (!root)
        return NULL;
    struct store *store = replica_open(replica, &root->room, error);
    if (!store || !store_begin(store, error)) {
        event_free(root);
        return NULL;
    }
    const bool ok = write_founding(store, root, founding->name, founding->nick, error);
    return store_end(store, ok, error) ? store : NULL;
}

struct store *action_create(struct replica *replica, const char *name, const char *nick,
                            struct error *error)
{
    return action_found(replica, &(struct founding){.name = name, .nick = nick}, error);
}

static bool write_join(struct store *store, const struct signer *invited, const char *nick,
                       struct error *error)
{
    const uint32_t invitation =
        room_open_invitation(store_room(store), room_find_user(store_room(store), &invited->id));
    json_t *content =
        json_pack("{ss ss so}", "membership", kinds[KIND_JOIN].membership, "invitation",
                  event_id_text(&graph_node(store_graph(store), invitation)->id).text, "proof",
                  proof_make(invited, JOIN_PURPOSE, store_id(store), user_of(store)->id.bytes));
    if (author_write(store, KIND_JOIN, content, invitation, error) == NONE)
        return false;
    if (!author_carry(store, error) || !key_sharing_give(store, error))
        return false;
    return (!*nick || action_set_text(store, KIND_NICK, nick, error)) &&
           device_keys_tend(store, false, error);
}

static bool join_by_link(struct store *store, const struct link *link, const char *nick,
                         struct error *error)
{
    const enum membership membership = membership_of_self(store);
    /* One whom the root names as an owner has no join, and so has yet to give a nickname. */
    if (membership == MEMBERSHIP_MEMBER)
        return !*nick || room_nick(store_room(store), store_self(store)) != NONE ||
               action_set_text(store, KIND_NICK, nick, error);
    if (room_rank(store_room(store), store_self(store)) > RANK_NONE)
        return FAIL(error, "the room must be fetched first, since you were turned away from it");
    const uint32_t key = room_find_user(store_room(store), &link->invitation->id);
    if (key == NONE)
        return FAIL(error, "the room's history here does not hold that invitation yet");
    const enum link_state state =
        link_terms_state(store_room(store), key, store_self(store), expiry_now(store_room(store)));
    if (state != LINK_HOLDS)
        return FAIL(error, "%s", link_terms_words(state));
    if (room_open_invitation(store_room(store), key) == NONE)
        return FAIL(error, "that link has been revoked: ask for a new one");
    return notes_keep_invitation(store, link->invitation, error) &&
           write_join(store, link->invitation, nick, error);
}

/* The key that a waiting user can join by, or NULL. */
static const struct signer *way_back(const struct store *store)
{
    const struct room *room = store_room(store);
    const struct signer *const keys[] = {user_of(store), store_invitation(store)};
    const bool is_heir = membership_is_heir(store);
    if ((aftermath_waiting_join(room, store_self(store)) == NONE && !is_heir) ||
        notes_is_closed(store))
        return NULL;
    /* A thief has the old key's link too, so a new key waits to be admitted. */
    for (size_t i = 0; i < (is_heir ? 1 : COUNT_OF(keys)); i++)
        if (keys[i] && room_open_invitation(room, room_find_user(room, &keys[i]->id)) != NONE)
            return keys[i];
    return NULL;
}

/* The user's last in the room, under any key. */
static const char *last_nick(const struct store *store)
{
    const uint32_t self = store_self(store), former = store_former_self(store);
    return names_nick(store_names(store),
                      former != NONE && room_nick(store_room(store), self) == NONE ? former : self);
}

/* An appointment makes a member without a join. */
static bool lacks_former_nick(const struct store *store)
{
    return store_former_key(store) && membership_is_in(store, RANK_MODERATOR) &&
           room_nick(store_room(store), store_self(store)) == NONE && *last_nick(store);
}

bool action_may_return(const struct store *store)
{
    return way_back(store) || lacks_former_nick(store);
}

bool action_return(struct store *store, struct error *error)
{
    if (!store_begin(store, error))
        return false;
    bool ok = true;
    if (action_may_return(store)) {
        char *nick = copy_string(last_nick(store));
        ok = way_back(store) ? write_join(store, way_back(store), nick, error)
                             : action_set_text(store, KIND_NICK, nick, error);
        free(nick);
    }
    return store_end(store, ok, error);
}

/* What the room publishes it may later withdraw, so only the rest is remembered. */
static bool remember_addresses(struct store *store, const struct link *link, struct error *error)
{
    string_list published = {0};
    bool ok = true;
    notes_add_published_addresses(store, &published);
    VEC_EACH (address, link->addresses)
        if (ok && !string_list_has(&published, *address))
            ok = notes_remember_address(store, *address, NULL, error);
    string_list_free(&published);
    return ok;
}

static bool join_and_note(struct store *store, const struct link *link, const char *nick,
                          struct error *error)
{
    if (!join_by_link(store, link, nick, error))
        return false;
    if (!store_set_note(store, "closed", NULL, error) ||
        !store_set_note(store, "farewell", NULL, error) ||
        !store_set_note(store, FORGOTTEN_NOTE, NULL, error))
        return false;
    return remember_addresses(store, link, error);
}

bool action_join(struct store *store, const struct link *link, const char *nick,
                 struct error *error)
{
    if (!store_begin(store, error))
        return false;
    const bool ok = join_and_note(store, link, nick, error);
    return store_end(store, ok, error);
}

static bool write_act(struct store *store, enum kind kind, json_t *content, struct error *error)
{
    if (!store_begin(store, error)) {
        json_decref(content);
        return false;
    }
    const uint32_t node = author_write(store, kind, content, NONE, error);
    return store_end(store, node != NONE, error);
}

bool action_publish_addresses(struct store *store, const string_list *addresses,
                              struct error *error)
{
    if (addresses->count > MAX_ADDRESSES)
        return FAIL(error, "a room has at most %d addresses: remove one with the addresses command",
                    MAX_ADDRESSES);
    json_t *urls = json_array();
    VEC_EACH (address, *addresses)
        json_array_append_new(urls, json_string(*address));
    return write_act(store, KIND_ADDRESSES, json_pack("{so}", "urls", urls), error);
}

static bool write_invitation(struct store *store, const struct user_id *key,
                             struct link_terms terms, struct error *error)
{
    json_t *content = json_pack("{ss}", "key", user_id_text(key).text);
    link_terms_write(&terms, content);
    if (author_write(store, KIND_INVITE, content, NONE, error) == NONE)
        return false;
    return key_sharing_prepare(store, error);
}

/* Adds the published addresses to the link's own, and publishes those. */
static bool publish_link(struct store *store, struct link *link, struct link_terms terms,
                         struct error *error)
{
    if (!author_may(store, KIND_INVITE, error))
        return false;
    string_list published = {0};
    notes_add_published_addresses(store, &published);
    VEC_EACH (address, published)
        string_list_add(&link->addresses, *address);
    const bool has_new = link->addresses.count > published.count;
    string_list_free(&published);
    if (has_new && !action_publish_addresses(store, &link->addresses, error))
        return false;
    return write_invitation(store, &link->invitation->id, terms, error);
}

bool action_invite_on_terms(struct store *store, const string_list *addresses,
                            struct link_terms terms, struct link *link, struct error *error)
{
    *link = (struct link){.room = *store_id(store), .invitation = signer_new(NULL)};
    VEC_EACH (address, *addresses)
        string_list_add(&link->addresses, *address);
    if (!store_begin(store, error))
        return false;
    const bool ok = publish_link(store, link, terms, error);
    return store_end(store, ok, error);
}

bool action_invite(struct store *store, const string_list *addresses, struct link *link,
                   struct error *error)
{
    return action_invite_on_terms(store, addresses, (struct link_terms){0}, link, error);
}

bool action_admit(struct store *store, const struct user_id *user, struct error *error)
{
    const uint32_t number = room_find_user(store_room(store), user);
    if (room_open_invitation(store_room(store), number) != NONE)
        return true;
    if (!store_begin(store, error))
        return false;
    const bool ok = write_invitation(store, user, (struct link_terms){0}, error);
    return store_end(store, ok, error);
}

bool action_revoke(struct store *store, const struct user_id *key, struct error *error)
{
    if (room_open_invitation(store_room(store), room_find_user(store_room(store), key)) == NONE)
        return FAIL(error, "that link is not open in this room");
    return write_act(store, KIND_REVOKE, json_pack("{ss}", "key", user_id_text(key).text), error);
}

static json_t *rank_change(enum kind kind, const struct user_id *user)
{
    return json_pack("{ss ss}", "membership", kinds[kind].membership, "user",
                     user_id_text(user).text);
}

bool action_change_rank(struct store *store, enum kind kind, const struct user_id *user,
                        struct error *error)
{
    return write_act(store, kind, rank_change(kind, user), error);
}

static bool check_undoable(const struct room *room, uint32_t node, const struct user_id *user,
                           struct error *error)
{
    if (node == NONE || graph_node(room_graph(room), node)->author != room_find_user(room, user))
        return FAIL(error, "that event is not that user's");
    if (kinds[room_kind(room, node)].needs != RANK_MODERATOR ||
        room_sender_rank(room, node) != RANK_MODERATOR)
        return FAIL(error, "that event is no act of a moderator, such as a ban or a revocation");
    if (room_is_void(room, node))
        return FAIL(error, "that act is void already");
    return true;
}

static bool write_undoing(struct store *store, const struct user_id *user,
                          const struct event_id *act, struct error *error)
{
    const uint32_t node = graph_lookup(store_graph(store), act);
    if (!author_may(store, KIND_DEMOTE, error) ||
        !check_undoable(store_room(store), node, user, error))
        return false;
    /* The moderator's other acts stand only if the demotion descends from them. */
    if (!author_carry(store, error))
        return false;
    index_list parents = {0};
    aftermath_add_parents_to_undo(store_room(store), node, &parents);
    const uint32_t written =
        author_write_on(store, KIND_DEMOTE, rank_change(KIND_DEMOTE, user), &parents, error);
    VEC_FREE(parents);
    return written != NONE && key_sharing_prepare(store, error);
}

bool action_undo(struct store *store, const struct user_id *user, const struct event_id *act,
                 struct error *error)
{
    if (!store_begin(store, error))
        return false;
    const bool ok = write_undoing(store, user, act, error);
    return store_end(store, ok, error);
}

bool action_leave(struct store *store, struct error *error)
{
    const enum rank rank = membership_rank(store, store_self(store));
    const bool has_to_tell = rank != RANK_NONE && rank != RANK_OWNER;
    if (has_to_tell &&
        !write_act(store, KIND_LEAVE, json_pack("{ss}", "membership", kinds[KIND_LEAVE].membership),
                   error))
        return false;
    if (store_partner(store) != NONE &&
        !store_set_note(store, CLOSED_AT_NOTE, json_integer(graph_size(store_graph(store))), error))
        return false;
    return (store_partner(store) != NONE || store_retire_device_key(store, error)) &&
           store_set_note(store, "closed", json_true(), error);
}
