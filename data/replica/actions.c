#include "data/replica/actions.h"

#include "data/replica/author.h"
#include "data/replica/ledger_state.h"
#include "data/replica/membership.h"
#include "data/replica/notes.h"
#include "src/base/text.h"
#include "src/room/aftermath.h"

#include <sodium.h>

static const struct signer *user_of(const struct ledger *ledger)
{
    return replica_options(ledger->replica)->user;
}

static bool finish(struct ledger *ledger, uint32_t node, struct event_id *written,
                   struct error *error)
{
    if (written && node != NONE)
        *written = graph_node(ledger_graph(ledger), node)->id;
    return ledger_end(ledger, node != NONE, error);
}

static bool check_text(const char *what, struct span text, size_t most, struct error *error)
{
    if (text.length > most)
        return FAIL(error, "%s may have %zu bytes, and this has %zu", what, most, text.length);
    if (!text_is_utf8(text))
        return FAIL(error, "%s must be valid UTF-8", what);
    return text_trim(text).length > 0 || FAIL(error, "%s cannot be empty", what);
}

bool action_check_text(enum kind kind, const char *text, struct error *error)
{
    if (kind == KIND_TOPIC)
        return !*text || check_text("a topic", span_of(text), MAX_TOPIC_BYTES, error);
    return check_text(kind == KIND_NICK ? "a nickname" : "a room's name", span_of(text),
                      MAX_NAME_BYTES, error) &&
           (!strpbrk(text, "\r\n") || FAIL(error, "a name must be one line"));
}

bool action_set_text(struct ledger *ledger, enum kind kind, const char *text, struct error *error)
{
    return action_check_text(kind, text, error) && ledger_begin(ledger, error) &&
           finish(ledger,
                  author_write_secret(ledger, kind, json_pack("{ss}", "text", text), NONE, error),
                  NULL, error);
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

struct ledger *action_create(struct replica *replica, const char *name, const char *nick,
                             struct error *error)
{
    struct event *root = action_check_text(KIND_NAME, name, error)
                             ? sign_root(replica_options(replica), error)
                             : NULL;
    struct ledger *ledger = root ? replica_open(replica, &root->room, error) : NULL;
    if (!ledger || !ledger_begin(ledger, error)) {
        event_free(root);
        return NULL;
    }
    const bool ok = intake_local(ledger, root, error) != NONE &&
                    action_set_text(ledger, KIND_NAME, name, error) &&
                    (!*nick || action_set_text(ledger, KIND_NICK, nick, error));
    return ledger_end(ledger, ok, error) ? ledger : NULL;
}

static bool write_join(struct ledger *ledger, const struct signer *invited, const char *nick,
                       struct error *error)
{
    const uint32_t invitation =
        room_open_invitation(ledger->room, room_find_user(ledger->room, &invited->id));
    json_t *content =
        json_pack("{ss ss so}", "membership", kinds[KIND_JOIN].membership, "invitation",
                  event_id_text(&graph_node(ledger_graph(ledger), invitation)->id).text, "proof",
                  proof_make(invited, JOIN_PURPOSE, &ledger->id, user_of(ledger)->id.bytes));
    if (author_write(ledger, KIND_JOIN, content, invitation, error) == NONE)
        return false;
    if (!author_carry(ledger, error) || !author_give_keys(ledger, error))
        return false;
    return !*nick || action_set_text(ledger, KIND_NICK, nick, error);
}

static bool join_by_link(struct ledger *ledger, const struct link *link, const char *nick,
                         struct error *error)
{
    const enum membership membership = membership_of_self(ledger);
    if (membership == MEMBERSHIP_MEMBER)
        return true;
    if (room_rank(ledger->room, ledger_self(ledger)) > RANK_NONE)
        return FAIL(error, "the room must be fetched first, since you were turned away from it");
    const uint32_t key = room_find_user(ledger->room, &link->invitation->id);
    if (key == NONE)
        return FAIL(error, "the room's history here does not hold that invitation yet");
    if (room_open_invitation(ledger->room, key) == NONE)
        return FAIL(error, "that link has been revoked: ask for a new one");
    return notes_keep_invitation(ledger, link->invitation, error) &&
           write_join(ledger, link->invitation, nick, error);
}

bool action_may_return(const struct ledger *ledger)
{
    const uint32_t self = ledger_self(ledger);
    return aftermath_waiting_join(ledger->room, self) != NONE &&
           room_open_invitation(ledger->room, self) != NONE && !notes_is_closed(ledger);
}

bool action_return(struct ledger *ledger, struct error *error)
{
    if (!ledger_begin(ledger, error))
        return false;
    bool ok = true;
    if (action_may_return(ledger)) {
        char *nick = copy_string(names_nick(ledger->names, ledger_self(ledger)));
        ok = write_join(ledger, user_of(ledger), nick, error);
        free(nick);
    }
    return ledger_end(ledger, ok, error);
}

bool action_join(struct ledger *ledger, const struct link *link, const char *nick,
                 struct error *error)
{
    if (!ledger_begin(ledger, error))
        return false;
    bool ok = join_by_link(ledger, link, nick, error) && notes_set(ledger, "closed", NULL, error) &&
              notes_set(ledger, "farewell", NULL, error);
    /* What the room publishes it may later withdraw, so only the rest is remembered. */
    string_list published = {0};
    notes_add_published_addresses(ledger, &published);
    VEC_EACH (address, link->addresses)
        ok = ok && (string_list_has(&published, *address) ||
                    notes_remember_address(ledger, *address, NULL, error));
    string_list_free(&published);
    return ledger_end(ledger, ok, error);
}

static bool write_act(struct ledger *ledger, enum kind kind, json_t *content, struct error *error)
{
    if (ledger_begin(ledger, error))
        return finish(ledger, author_write(ledger, kind, content, NONE, error), NULL, error);
    json_decref(content);
    return false;
}

bool action_publish_addresses(struct ledger *ledger, const string_list *addresses,
                              struct error *error)
{
    if (addresses->count > MAX_ADDRESSES)
        return FAIL(error, "a room has at most %d addresses: remove one with the addresses command",
                    MAX_ADDRESSES);
    json_t *urls = json_array();
    VEC_EACH (address, *addresses)
        json_array_append_new(urls, json_string(*address));
    return write_act(ledger, KIND_ADDRESSES, json_pack("{so}", "urls", urls), error);
}

bool action_invite(struct ledger *ledger, const string_list *addresses, struct link *link,
                   struct error *error)
{
    *link = (struct link){.room = ledger->id, .invitation = signer_new(NULL)};
    if (!ledger_begin(ledger, error))
        return false;
    string_list published = {0};
    notes_add_published_addresses(ledger, &published);
    VEC_EACH (address, *addresses)
        string_list_add(&link->addresses, *address);
    VEC_EACH (address, published)
        string_list_add(&link->addresses, *address);
    const bool ok =
        author_may(ledger, KIND_INVITE, error) &&
        (link->addresses.count == published.count ||
         action_publish_addresses(ledger, &link->addresses, error)) &&
        write_act(ledger, KIND_INVITE,
                  json_pack("{ss}", "key", user_id_text(&link->invitation->id).text), error) &&
        author_prepare_key(ledger, error);
    string_list_free(&published);
    return ledger_end(ledger, ok, error);
}

bool action_admit(struct ledger *ledger, const struct user_id *user, struct error *error)
{
    const uint32_t number = room_find_user(ledger->room, user);
    if (room_open_invitation(ledger->room, number) != NONE)
        return true;
    if (!ledger_begin(ledger, error))
        return false;
    bool ok =
        write_act(ledger, KIND_INVITE, json_pack("{ss}", "key", user_id_text(user).text), error);
    ok = ok && author_prepare_key(ledger, error);
    return ledger_end(ledger, ok, error);
}

bool action_revoke(struct ledger *ledger, const struct user_id *key, struct error *error)
{
    if (room_open_invitation(ledger->room, room_find_user(ledger->room, key)) == NONE)
        return FAIL(error, "that link is not open in this room");
    return write_act(ledger, KIND_REVOKE, json_pack("{ss}", "key", user_id_text(key).text), error);
}

static json_t *rank_change(enum kind kind, const struct user_id *user)
{
    return json_pack("{ss ss}", "membership", kinds[kind].membership, "user",
                     user_id_text(user).text);
}

bool action_change_rank(struct ledger *ledger, enum kind kind, const struct user_id *user,
                        struct error *error)
{
    return write_act(ledger, kind, rank_change(kind, user), error);
}

static bool check_undoable(const struct room *room, uint32_t node, const struct user_id *user,
                           struct error *error)
{
    if (node == NONE || graph_node(room_graph(room), node)->author != room_find_user(room, user))
        return FAIL(error, "that event is not that user's");
    if (kinds[room_kind(room, node)].needs != RANK_MODERATOR ||
        room_sender_rank(room, node) != RANK_MODERATOR)
        return FAIL(error, "that event is no act of a moderator, such as a ban or a revocation");
    return !room_is_void(room, node) || FAIL(error, "that act is void already");
}

static bool write_undoing(struct ledger *ledger, const struct user_id *user,
                          const struct event_id *act, struct error *error)
{
    const uint32_t node = graph_lookup(ledger_graph(ledger), act);
    if (!author_may(ledger, KIND_DEMOTE, error) || !check_undoable(ledger->room, node, user, error))
        return false;
    /* The moderator's other acts stand only if the demotion descends from them. */
    if (!author_carry(ledger, error))
        return false;
    index_list parents = {0};
    aftermath_add_parents_to_undo(ledger->room, node, &parents);
    const uint32_t written =
        author_write_on(ledger, KIND_DEMOTE, rank_change(KIND_DEMOTE, user), &parents, error);
    VEC_FREE(parents);
    return written != NONE && author_prepare_key(ledger, error);
}

bool action_undo(struct ledger *ledger, const struct user_id *user, const struct event_id *act,
                 struct error *error)
{
    if (!ledger_begin(ledger, error))
        return false;
    const bool ok = write_undoing(ledger, user, act, error);
    return ledger_end(ledger, ok, error);
}

bool action_leave(struct ledger *ledger, struct error *error)
{
    const enum rank rank = membership_rank(ledger, ledger_self(ledger));
    return (rank == RANK_NONE || rank == RANK_OWNER ||
            write_act(ledger, KIND_LEAVE,
                      json_pack("{ss}", "membership", kinds[KIND_LEAVE].membership), error)) &&
           notes_set(ledger, "closed", json_true(), error);
}

static uint32_t find_message(struct ledger *ledger, const struct event_id *id, struct error *error)
{
    const uint32_t node = graph_lookup(ledger_graph(ledger), id);
    if (node == NONE || room_kind(ledger->room, node) != KIND_MESSAGE ||
        !timeline_shows(ledger->timeline, node))
        error_set(error, "%s is no message of this room", event_id_text(id).text);
    else if (room_deletion(ledger->room, node) == DELETION_ERASED)
        error_set(error, "that message is deleted");
    else
        return node;
    return NONE;
}

/* Takes the content, and names the target in it as `relation`, if there is one. */
static bool write_message(struct ledger *ledger, const char *type, json_t *content,
                          const char *relation, const struct event_id *target,
                          struct event_id *written, struct error *error)
{
    if (target)
        json_object_set_new(content, relation, json_string(event_id_text(target).text));
    json_t *plain = json_pack("{ss so}", "type", type, "content", content);
    bool ok = ledger_begin(ledger, error);
    if (ok) {
        const uint32_t after = target ? find_message(ledger, target, error) : NONE;
        ok = finish(ledger,
                    target && after == NONE ? NONE
                                            : author_write_secret(ledger, KIND_MESSAGE,
                                                                  json_incref(plain), after, error),
                    written, error);
    }
    json_decref(plain);
    return ok;
}

bool action_send(struct ledger *ledger, const struct message *message, struct event_id *written,
                 struct error *error)
{
    return check_text("a message", message->text, MAX_MESSAGE_BYTES, error) &&
           write_message(ledger, MESSAGE_TYPE,
                         json_pack("{ss% ss*}", "body", message->text.bytes, message->text.length,
                                   "msgtype", message->is_emote ? "m.emote" : NULL),
                         "reply_to", message->reply_to, written, error);
}

bool action_publish(struct ledger *ledger, const char *type, struct span json,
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
    return content ? write_message(ledger, type, content, NULL, NULL, written, error)
                   : FAIL(error, "not valid JSON: %s", problem.text);
}

static bool is_own(const struct ledger *ledger, uint32_t node)
{
    return graph_node(ledger_graph(ledger), node)->author == ledger_self(ledger);
}

/* An edit, a reaction or an unreadable message can be neither edited nor reacted to. */
static bool check_target(struct ledger *ledger, const struct event_id *target, bool to_edit,
                         struct error *error)
{
    const uint32_t node = find_message(ledger, target, error);
    struct entry entry;
    if (node == NONE)
        return false;
    if (to_edit && !is_own(ledger, node))
        return FAIL(error, "only its author can edit a message");
    if (!timeline_peek(ledger->timeline, node, &entry))
        return FAIL(error, "that event is an edit or a reaction: name the message itself");
    const bool fits = entry_is_readable(&entry) && !(to_edit && entry.state == ENTRY_CUSTOM);
    entry_free(&entry);
    return fits || FAIL(error, "that event is not a readable text message");
}

bool action_edit(struct ledger *ledger, const struct event_id *target, const char *text,
                 struct event_id *written, struct error *error)
{
    return check_text("a message", span_of(text), MAX_MESSAGE_BYTES, error) &&
           check_target(ledger, target, true, error) &&
           write_message(ledger, EDIT_TYPE, json_pack("{ss}", "body", text), "target", target,
                         written, error);
}

bool action_react(struct ledger *ledger, const struct event_id *target, const char *text,
                  struct event_id *written, struct error *error)
{
    return check_text("a reaction", span_of(text), MAX_REACTION_BYTES, error) &&
           check_target(ledger, target, false, error) &&
           write_message(ledger, REACTION_TYPE, json_pack("{ss}", "key", text), "target", target,
                         written, error);
}

/* Frees the list. Returns the last event written. */
static uint32_t write_deletions(struct ledger *ledger, enum kind kind, bool is_traceless,
                                index_list *nodes, struct error *error)
{
    uint32_t written = 0;
    while (nodes->count > 0 && written != NONE) {
        json_t *targets = json_array();
        while (nodes->count > 0 && json_array_size(targets) < MAX_DELETION_TARGETS)
            json_array_append_new(
                targets,
                json_string(
                    event_id_text(&graph_node(ledger_graph(ledger), nodes->at[--nodes->count])->id)
                        .text));
        written = author_write(ledger, kind,
                               json_pack("{so so*}", "targets", targets, "traceless",
                                         is_traceless ? json_true() : NULL),
                               NONE, error);
    }
    VEC_FREE(*nodes);
    return written;
}

static uint32_t write_deletion(struct ledger *ledger, enum kind kind, uint32_t node,
                               struct error *error)
{
    struct entry entry;
    index_list edits = {0}, own = {0};
    const bool is_message = timeline_peek(ledger->timeline, node, &entry);
    if (is_message)
        entry_free(&entry);
    if (kind == KIND_ERASE)
        timeline_edits(ledger->timeline, node, &edits);
    if (write_deletions(ledger, KIND_ERASE, true, &edits, error) == NONE)
        return NONE;
    VEC_PUSH(own, node);
    return write_deletions(ledger, kind, kind == KIND_ERASE && !is_message, &own, error);
}

bool action_delete(struct ledger *ledger, const struct event_id *target, struct event_id *written,
                   struct error *error)
{
    if (!ledger_begin(ledger, error))
        return false;
    const uint32_t node = find_message(ledger, target, error);
    if (node == NONE)
        return ledger_end(ledger, false, error);
    const enum kind kind = is_own(ledger, node) ? KIND_ERASE : KIND_HIDE;
    if (!author_may(ledger, kind, error))
        return ledger_end(ledger, false, error);
    if (kind == KIND_HIDE &&
        room_rank(ledger->room, graph_node(ledger_graph(ledger), node)->author) >
            room_rank(ledger->room, ledger_self(ledger)))
        return ledger_end(ledger, FAIL(error, "a moderator cannot delete an owner's message"),
                          error);
    return finish(ledger, write_deletion(ledger, kind, node, error), written, error);
}

static bool is_erased(const struct ledger *ledger, uint32_t node)
{
    return node != NONE && room_deletion(ledger->room, node) == DELETION_ERASED;
}

/* Adds the edits of what the user's erasure at the node has erased. */
static void add_edits_of_targets(struct ledger *ledger, uint32_t node, index_list *strays)
{
    json_t *content = storage_read_content(ledger, node);
    const json_t *targets = json_object_get(content, "targets");
    for (size_t i = 0; i < json_array_size(targets); i++) {
        struct event_id id;
        if (!event_id_parse(json_span(json_array_get(targets, i)), &id))
            continue;
        const uint32_t target = graph_lookup(ledger_graph(ledger), &id);
        if (is_erased(ledger, target) && is_own(ledger, target))
            timeline_edits(ledger->timeline, target, strays);
    }
    json_decref(content);
}

static bool may_become_readable(struct ledger *ledger, uint32_t node)
{
    json_t *plain = NULL;
    const enum reading reading = keyring_decrypt(ledger->keyring, node, &plain);
    json_decref(plain);
    return reading == READ_NO_KEY || reading == READ_NO_CONTENT;
}

/* Adds the stray edits that the event reveals. False if it must be looked at again. */
static bool check_for_strays(struct ledger *ledger, uint32_t node, index_list *strays)
{
    const uint32_t found_before = strays->count;
    if (room_kind(ledger->room, node) == KIND_ERASE)
        add_edits_of_targets(ledger, node, strays);
    else if (is_erased(ledger, node))
        return true;
    else if (may_become_readable(ledger, node))
        return false;
    else if (is_erased(ledger, timeline_edit_target(ledger->timeline, node)))
        VEC_PUSH(*strays, node);
    return strays->count == found_before;
}

bool action_erase_stray_edits(struct ledger *ledger, struct error *error)
{
    struct error why_not;
    if (room_claim_count(ledger->room) == 0 || !author_may(ledger, KIND_ERASE, &why_not))
        return true;
    index_list strays = {0};
    uint32_t kept = 0;
    VEC_EACH (node, ledger->unchecked)
        if (!check_for_strays(ledger, *node, &strays))
            ledger->unchecked.at[kept++] = *node;
    ledger->unchecked.count = kept;

    const uint32_t generation = ledger->generation;
    bool ok = true;
    if (strays.count > 0 && (ok = ledger_begin(ledger, error))) {
        /* A rebuild ends the node numbers, and brings the list back for the next call. */
        if (ledger->generation == generation)
            ok = write_deletions(ledger, KIND_ERASE, true, &strays, error) != NONE;
        ok = ledger_end(ledger, ok, error);
    }
    VEC_FREE(strays);
    return ok;
}
