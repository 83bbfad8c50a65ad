#include "data/replica/actions.h"

#include "data/replica/author.h"
#include "data/replica/gate.h"
#include "data/replica/membership.h"
#include "data/replica/notes.h"
#include "src/base/text.h"
#include "src/room/aftermath.h"

#include <sodium.h>

static const struct signer *user_of(const struct store *store)
{
    return store_options(store)->user;
}

static bool finish(struct store *store, uint32_t node, struct event_id *written,
                   struct error *error)
{
    if (written && node != NONE)
        *written = graph_node(store_graph(store), node)->id;
    return store_end(store, node != NONE, error);
}

static bool check_text(const char *what, struct span text, size_t most, struct error *error)
{
    if (text.length > most)
        return FAIL(error, "%s may have %zu bytes, and this has %zu", what, most, text.length);
    if (!text_is_utf8(text))
        return FAIL(error, "%s must be valid UTF-8", what);
    if (text_trim(text).length == 0)
        return FAIL(error, "%s cannot be empty", what);
    return true;
}

bool action_check_text(enum kind kind, const char *text, struct error *error)
{
    if (kind == KIND_TOPIC)
        return !*text || check_text("a topic", span_of(text), MAX_TOPIC_BYTES, error);
    if (!check_text(kind == KIND_NICK ? "a nickname" : "a room's name", span_of(text),
                    MAX_NAME_BYTES, error))
        return false;
    if (strpbrk(text, "\r\n"))
        return FAIL(error, "a name must be one line");
    return true;
}

bool action_set_text(struct store *store, enum kind kind, const char *text, struct error *error)
{
    if (!action_check_text(kind, text, error) || !store_begin(store, error))
        return false;
    const uint32_t node =
        author_write_secret(store, kind, json_pack("{ss}", "text", text), NONE, error);
    return store_end(store, node != NONE, error);
}

static struct event *sign_root(const struct replica_options *options, struct error *error)
{
    uint8_t nonce[16];
    randombytes_buf(nonce, sizeof nonce);
    json_t *content = json_pack("{s[s] so}", "owners", user_id_text(&options->user->id).text,
                                "nonce", json_base64(nonce, sizeof nonce));
    const struct event_draft draft = {.type = kinds[KIND_CREATE].type,
                                      .content = content,
                                      .depth = 1,
                                      .ts = options->clock->wall(options->clock)};
    struct event *root = event_sign(&draft, options->user, error);
    json_decref(content);
    return root;
}

/* Takes the root. */
static bool write_founding(struct store *store, struct event *root, const char *name,
                           const char *nick, struct error *error)
{
    if (gate_offer_local(store_gate(store), root, error) == NONE)
        return false;
    if (!action_set_text(store, KIND_NAME, name, error))
        return false;
    return !*nick || action_set_text(store, KIND_NICK, nick, error);
}

struct store *action_create(struct replica *replica, const char *name, const char *nick,
                            struct error *error)
{
    if (!action_check_text(KIND_NAME, name, error))
        return NULL;
    struct event *root = sign_root(replica_options(replica), error);
    if (!root)
        return NULL;
    struct store *store = replica_open(replica, &root->room, error);
    if (!store || !store_begin(store, error)) {
        event_free(root);
        return NULL;
    }
    const bool ok = write_founding(store, root, name, nick, error);
    return store_end(store, ok, error) ? store : NULL;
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
    if (!author_carry(store, error) || !author_give_keys(store, error))
        return false;
    return !*nick || action_set_text(store, KIND_NICK, nick, error);
}

static bool join_by_link(struct store *store, const struct link *link, const char *nick,
                         struct error *error)
{
    const enum membership membership = membership_of_self(store);
    if (membership == MEMBERSHIP_MEMBER)
        return true;
    if (room_rank(store_room(store), store_self(store)) > RANK_NONE)
        return FAIL(error, "the room must be fetched first, since you were turned away from it");
    const uint32_t key = room_find_user(store_room(store), &link->invitation->id);
    if (key == NONE)
        return FAIL(error, "the room's history here does not hold that invitation yet");
    if (room_open_invitation(store_room(store), key) == NONE)
        return FAIL(error, "that link has been revoked: ask for a new one");
    return notes_keep_invitation(store, link->invitation, error) &&
           write_join(store, link->invitation, nick, error);
}

bool action_may_return(const struct store *store)
{
    const uint32_t self = store_self(store);
    return aftermath_waiting_join(store_room(store), self) != NONE &&
           room_open_invitation(store_room(store), self) != NONE && !notes_is_closed(store);
}

bool action_return(struct store *store, struct error *error)
{
    if (!store_begin(store, error))
        return false;
    bool ok = true;
    if (action_may_return(store)) {
        char *nick = copy_string(names_nick(store_names(store), store_self(store)));
        ok = write_join(store, user_of(store), nick, error);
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
        !store_set_note(store, "farewell", NULL, error))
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

static bool write_invitation(struct store *store, const struct user_id *key, struct error *error)
{
    json_t *content = json_pack("{ss}", "key", user_id_text(key).text);
    if (author_write(store, KIND_INVITE, content, NONE, error) == NONE)
        return false;
    return author_prepare_key(store, error);
}

/* Adds the published addresses to the link's own, and publishes those. */
static bool publish_link(struct store *store, struct link *link, struct error *error)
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
    return write_invitation(store, &link->invitation->id, error);
}

bool action_invite(struct store *store, const string_list *addresses, struct link *link,
                   struct error *error)
{
    *link = (struct link){.room = *store_id(store), .invitation = signer_new(NULL)};
    VEC_EACH (address, *addresses)
        string_list_add(&link->addresses, *address);
    if (!store_begin(store, error))
        return false;
    const bool ok = publish_link(store, link, error);
    return store_end(store, ok, error);
}

bool action_admit(struct store *store, const struct user_id *user, struct error *error)
{
    const uint32_t number = room_find_user(store_room(store), user);
    if (room_open_invitation(store_room(store), number) != NONE)
        return true;
    if (!store_begin(store, error))
        return false;
    const bool ok = write_invitation(store, user, error);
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
    return written != NONE && author_prepare_key(store, error);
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
    return store_set_note(store, "closed", json_true(), error);
}

static uint32_t find_message(struct store *store, const struct event_id *id, struct error *error)
{
    const uint32_t node = graph_lookup(store_graph(store), id);
    if (node == NONE || room_kind(store_room(store), node) != KIND_MESSAGE ||
        !timeline_shows(store_timeline(store), node))
        error_set(error, "%s is no message of this room", event_id_text(id).text);
    else if (room_deletion(store_room(store), node) == DELETION_ERASED)
        error_set(error, "that message is deleted");
    else
        return node;
    return NONE;
}

/* Takes the content, and names the target in it as `relation`, if there is one. */
static bool write_message(struct store *store, const char *type, json_t *content,
                          const char *relation, const struct event_id *target,
                          struct event_id *written, struct error *error)
{
    if (target)
        json_object_set_new(content, relation, json_string(event_id_text(target).text));
    json_t *plain = json_pack("{ss so}", "type", type, "content", content);
    if (!store_begin(store, error)) {
        json_decref(plain);
        return false;
    }
    const uint32_t after = target ? find_message(store, target, error) : NONE;
    if (target && after == NONE) {
        json_decref(plain);
        return store_end(store, false, error);
    }
    return finish(store, author_write_secret(store, KIND_MESSAGE, plain, after, error), written,
                  error);
}

bool action_send(struct store *store, const struct message *message, struct event_id *written,
                 struct error *error)
{
    return check_text("a message", message->text, MAX_MESSAGE_BYTES, error) &&
           write_message(store, MESSAGE_TYPE,
                         json_pack("{ss% ss*}", "body", message->text.bytes, message->text.length,
                                   "msgtype", message->is_emote ? "m.emote" : NULL),
                         "reply_to", message->reply_to, written, error);
}

bool action_publish(struct store *store, const char *type, struct span json,
                    struct event_id *written, struct error *error)
{
    if (!event_type_is_valid(span_of(type)))
        return FAIL(error, "a type is 1 to %d printable ASCII characters without spaces",
                    MAX_TYPE_BYTES);
    if (text_starts_with(type, "m."))
        return FAIL(error,
                    "types that start with m. are reserved: use one like org.example.reading");
    if (!check_text("the JSON", json, MAX_MESSAGE_BYTES, error))
        return false;
    json_error_t problem;
    json_t *content =
        json_loadb(json.bytes, json.length,
                   JSON_DECODE_ANY | JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, &problem);
    if (!content)
        return FAIL(error, "not valid JSON: %s", problem.text);
    return write_message(store, type, content, NULL, NULL, written, error);
}

static bool is_own(const struct store *store, uint32_t node)
{
    return graph_node(store_graph(store), node)->author == store_self(store);
}

/* An edit, a reaction or an unreadable message can be neither edited nor reacted to. */
static bool check_target(struct store *store, const struct event_id *target, bool to_edit,
                         struct error *error)
{
    const uint32_t node = find_message(store, target, error);
    struct entry entry;
    if (node == NONE)
        return false;
    if (to_edit && !is_own(store, node))
        return FAIL(error, "only its author can edit a message");
    if (!timeline_peek(store_timeline(store), node, &entry))
        return FAIL(error, "that event is an edit or a reaction: name the message itself");
    const bool fits = entry_is_readable(&entry) && !(to_edit && entry.state == ENTRY_CUSTOM);
    entry_free(&entry);
    if (!fits)
        return FAIL(error, "that event is not a readable text message");
    return true;
}

bool action_edit(struct store *store, const struct event_id *target, const char *text,
                 struct event_id *written, struct error *error)
{
    return check_text("a message", span_of(text), MAX_MESSAGE_BYTES, error) &&
           check_target(store, target, true, error) &&
           write_message(store, EDIT_TYPE, json_pack("{ss}", "body", text), "target", target,
                         written, error);
}

bool action_react(struct store *store, const struct event_id *target, const char *text,
                  struct event_id *written, struct error *error)
{
    return check_text("a reaction", span_of(text), MAX_REACTION_BYTES, error) &&
           check_target(store, target, false, error) &&
           write_message(store, REACTION_TYPE, json_pack("{ss}", "key", text), "target", target,
                         written, error);
}

/* Frees the list. Returns the last event written. */
static uint32_t write_deletions(struct store *store, enum kind kind, bool is_traceless,
                                index_list *nodes, struct error *error)
{
    uint32_t written = 0;
    while (nodes->count > 0 && written != NONE) {
        json_t *targets = json_array();
        while (nodes->count > 0 && json_array_size(targets) < MAX_DELETION_TARGETS)
            json_array_append_new(
                targets,
                json_string(
                    event_id_text(&graph_node(store_graph(store), nodes->at[--nodes->count])->id)
                        .text));
        written = author_write(store, kind,
                               json_pack("{so so*}", "targets", targets, "traceless",
                                         is_traceless ? json_true() : NULL),
                               NONE, error);
    }
    VEC_FREE(*nodes);
    return written;
}

static uint32_t write_deletion(struct store *store, enum kind kind, uint32_t node,
                               struct error *error)
{
    struct entry entry;
    index_list edits = {0}, own = {0};
    const bool is_message = timeline_peek(store_timeline(store), node, &entry);
    if (is_message)
        entry_free(&entry);
    if (kind == KIND_ERASE)
        timeline_edits(store_timeline(store), node, &edits);
    if (write_deletions(store, KIND_ERASE, true, &edits, error) == NONE)
        return NONE;
    VEC_PUSH(own, node);
    return write_deletions(store, kind, kind == KIND_ERASE && !is_message, &own, error);
}

bool action_delete(struct store *store, const struct event_id *target, struct event_id *written,
                   struct error *error)
{
    if (!store_begin(store, error))
        return false;
    const uint32_t node = find_message(store, target, error);
    if (node == NONE)
        return store_end(store, false, error);
    const enum kind kind = is_own(store, node) ? KIND_ERASE : KIND_HIDE;
    if (!author_may(store, kind, error))
        return store_end(store, false, error);
    if (kind == KIND_HIDE &&
        room_rank(store_room(store), graph_node(store_graph(store), node)->author) >
            room_rank(store_room(store), store_self(store)))
        return store_end(store, FAIL(error, "a moderator cannot delete an owner's message"), error);
    return finish(store, write_deletion(store, kind, node, error), written, error);
}

static bool is_erased(const struct store *store, uint32_t node)
{
    return node != NONE && room_deletion(store_room(store), node) == DELETION_ERASED;
}

/* Adds the edits of what the user's erasure at the node has erased. */
static void add_edits_of_targets(struct store *store, uint32_t node, index_list *strays)
{
    json_t *content = store_read_content(store, node);
    const json_t *targets = json_object_get(content, "targets");
    for (size_t i = 0; i < json_array_size(targets); i++) {
        struct event_id id;
        if (!event_id_parse(json_span(json_array_get(targets, i)), &id))
            continue;
        const uint32_t target = graph_lookup(store_graph(store), &id);
        if (is_erased(store, target) && is_own(store, target))
            timeline_edits(store_timeline(store), target, strays);
    }
    json_decref(content);
}

static bool may_become_readable(struct store *store, uint32_t node)
{
    json_t *plain = NULL;
    const enum reading reading = keyring_decrypt(store_keyring(store), node, &plain);
    json_decref(plain);
    return reading == READ_NO_KEY || reading == READ_NO_CONTENT;
}

/* Adds the stray edits that the event reveals. False if it must be looked at again. */
static bool check_for_strays(struct store *store, uint32_t node, index_list *strays)
{
    const uint32_t found_before = strays->count;
    if (room_kind(store_room(store), node) == KIND_ERASE)
        add_edits_of_targets(store, node, strays);
    else if (is_erased(store, node))
        return true;
    else if (may_become_readable(store, node))
        return false;
    else if (is_erased(store, timeline_edit_target(store_timeline(store), node)))
        VEC_PUSH(*strays, node);
    return strays->count == found_before;
}

bool action_erase_stray_edits(struct store *store, struct error *error)
{
    struct error why_not;
    if (room_redaction_count(store_room(store)) == 0 || !author_may(store, KIND_ERASE, &why_not))
        return true;
    index_list *unchecked = history_own_from_elsewhere(store_history(store)), strays = {0};
    uint32_t kept = 0;
    VEC_EACH (node, *unchecked)
        if (!check_for_strays(store, *node, &strays))
            unchecked->at[kept++] = *node;
    unchecked->count = kept;

    const uint32_t generation = store_generation(store);
    bool ok = true;
    if (strays.count > 0 && (ok = store_begin(store, error))) {
        /* A rebuild ends the node numbers, and brings the list back for the next call. */
        if (store_generation(store) == generation)
            ok = write_deletions(store, KIND_ERASE, true, &strays, error) != NONE;
        ok = store_end(store, ok, error);
    }
    VEC_FREE(strays);
    return ok;
}
