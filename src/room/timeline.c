#include "src/room/timeline.h"

#include "src/base/text.h"
#include "src/room/aftermath.h"
#include "src/room/expiry.h"
#include "src/room/file_box.h"
#include "src/room/poll.h"
#include "src/system/arrays.h"

#include <sys/param.h>

/* Past this many new events it is cheaper to start again from the end. */
enum { MAX_CATCH_UP = 1024 };
/* Passing over so many events that need no decrypting costs as much as one that does. */
enum { SKIPS_PER_DECRYPTION = 256 };

struct reaction_event {
    uint32_t node;
    /* As it was sent, and in a form that all which look the same share. */
    char *text, *look;
};

struct relations {
    /* Whoever wrote them. Their texts are read when they are needed. */
    index_list edits, replies;
    VEC(struct reaction_event) reactions;
    /* Both are then in tie-break order, the oldest first. */
    bool is_sorted;
};

struct timeline {
    const struct room *room;
    struct graph *graph;
    struct keyring *keyring;
    struct catalog *catalog;
    const user_id_list *ignored;
    /* Of struct relations, by the target's ID. */
    struct map relations;
    /* By node: it is known to be an edit or a reaction. */
    VEC(bool) is_relation;
    /* Of the first `known` nodes, all from `earliest` on in timeline order have been scanned. */
    uint32_t known, earliest;
    /* The position of `earliest`, or NONE if it must be looked up. */
    uint32_t position;
    /* The keyring's stamp when a scan met an event without a key, or 0. */
    uint64_t locked_at;
};

struct timeline *timeline_new(const struct room *room, struct keyring *keyring,
                              struct catalog *catalog, const user_id_list *ignored)
{
    struct timeline *timeline = NEW(struct timeline);
    *timeline = (struct timeline){.room = room,
                                  .graph = room_graph(room),
                                  .keyring = keyring,
                                  .catalog = catalog,
                                  .ignored = ignored,
                                  .earliest = NONE};
    return timeline;
}

void timeline_reset(struct timeline *timeline)
{
    VEC_EACH (slot, timeline->relations.slots) {
        struct relations *relations = slot->value;
        if (!relations)
            continue;
        VEC_EACH (reaction, relations->reactions) {
            free(reaction->text);
            free(reaction->look);
        }
        VEC_FREE(relations->reactions);
        VEC_FREE(relations->edits);
        VEC_FREE(relations->replies);
        free(relations);
    }
    map_free(&timeline->relations);
    timeline->earliest = NONE;
    timeline->locked_at = 0;
}

void timeline_free(struct timeline *timeline)
{
    if (!timeline)
        return;
    timeline_reset(timeline);
    VEC_FREE(timeline->is_relation);
    free(timeline);
}

/* The earlier node that a member of the content names, or NONE. */
static uint32_t earlier_node(const struct timeline *timeline, uint32_t node, const json_t *plain,
                             const char *member)
{
    struct event_id id;
    if (!event_id_parse(json_get_span(json_object_get(plain, "content"), member), &id))
        return NONE;
    const uint32_t named = graph_lookup(timeline->graph, &id);
    return named != NONE && graph_is_before(timeline->graph, named, node) ? named : NONE;
}

static bool is_known_relation(const struct timeline *timeline, uint32_t node)
{
    return node < timeline->is_relation.count && timeline->is_relation.at[node];
}

static bool note_if_relation(struct timeline *timeline, uint32_t node, const json_t *plain)
{
    if (!json_text_is(plain, "type", EDIT_TYPE) && !json_text_is(plain, "type", REACTION_TYPE))
        return false;
    VEC_RESIZE(timeline->is_relation, graph_size(timeline->graph));
    timeline->is_relation.at[node] = true;
    return true;
}

static struct relations *relations_for(struct timeline *timeline, const struct event_id *target)
{
    struct relations *relations = map_get(&timeline->relations, target);
    if (!relations) {
        relations = NEW(struct relations);
        map_set(&timeline->relations, target, relations);
    }
    return relations;
}

static void note_relation(struct timeline *timeline, uint32_t node, const json_t *plain)
{
    struct event_id target;
    if (!event_id_parse(json_get_span(json_object_get(plain, "content"), "target"), &target))
        return;
    const char *reaction = json_get_text(json_object_get(plain, "content"), "key");
    const bool is_edit = json_text_is(plain, "type", EDIT_TYPE);
    if (!is_edit && (!reaction || strlen(reaction) > MAX_REACTION_BYTES))
        return;
    struct relations *relations = relations_for(timeline, &target);
    if (is_edit)
        VEC_PUSH(relations->edits, node);
    else
        VEC_PUSH(relations->reactions, {node, copy_string(reaction), text_as_drawn(reaction)});
    relations->is_sorted = false;
}

static void note_reply(struct timeline *timeline, uint32_t node, const json_t *plain)
{
    struct event_id target;
    if (event_id_parse(json_get_span(json_object_get(plain, "content"), "reply_to"), &target))
        VEC_PUSH(relations_for(timeline, &target)->replies, node);
}

/* Returns the decrypted event, or NULL. */
static json_t *scan(struct timeline *timeline, uint32_t node)
{
    json_t *plain = NULL;
    if (!catalog_may_name_another(timeline->catalog, node) ||
        room_kind(timeline->room, node) != KIND_MESSAGE)
        return NULL;
    if (keyring_decrypt(timeline->keyring, node, &plain) == READ_NO_KEY)
        timeline->locked_at = keyring_stamp(timeline->keyring);
    if (note_if_relation(timeline, node, plain))
        note_relation(timeline, node, plain);
    else
        note_reply(timeline, node, plain);
    return plain;
}

static void catch_up(struct timeline *timeline)
{
    const uint32_t size = graph_size(timeline->graph);
    catalog_catch_up(timeline->catalog);
    if (size - timeline->known > MAX_CATCH_UP ||
        (timeline->locked_at && timeline->locked_at != keyring_stamp(timeline->keyring)))
        timeline_reset(timeline);
    for (uint32_t node = timeline->known; node < size && timeline->earliest != NONE; node++) {
        timeline->position = NONE;
        if (graph_is_before(timeline->graph, timeline->earliest, node))
            json_decref(scan(timeline, node));
    }
    timeline->known = size;
    if (timeline->earliest == NONE)
        timeline->position = size;
    else if (timeline->position == NONE)
        timeline->position = graph_timeline_position(timeline->graph, timeline->earliest);
}

/* Scans all that follows the node. True if it is new itself: it now counts as scanned too. */
static bool step_back_to(struct timeline *timeline, uint32_t node)
{
    catch_up(timeline);
    if (timeline->earliest != NONE && !graph_is_before(timeline->graph, node, timeline->earliest))
        return false;
    const index_list *order = graph_timeline(timeline->graph);
    while ((timeline->earliest = order->at[--timeline->position]) != node)
        json_decref(scan(timeline, timeline->earliest));
    return true;
}

/* Scans back to the node. Returns it decrypted if it was scanned just now. */
static json_t *scan_back_to(struct timeline *timeline, uint32_t node)
{
    return step_back_to(timeline, node) ? scan(timeline, node) : NULL;
}

bool timeline_approach(struct timeline *timeline, uint32_t node, uint32_t budget)
{
    catch_up(timeline);
    if (timeline->earliest != NONE && !graph_is_before(timeline->graph, node, timeline->earliest))
        return true;
    const index_list *order = graph_timeline(timeline->graph);
    const uint32_t goal = graph_timeline_position(timeline->graph, node);
    for (int64_t left = (int64_t)budget * SKIPS_PER_DECRYPTION; timeline->position > goal + 1;) {
        if (left <= 0)
            return false;
        timeline->earliest = order->at[--timeline->position];
        const bool decrypts = !expiry_is_past(timeline->room, timeline->earliest) &&
                              catalog_may_name_another(timeline->catalog, timeline->earliest);
        if (decrypts)
            json_decref(scan(timeline, timeline->earliest));
        left -= decrypts ? SKIPS_PER_DECRYPTION : 1;
    }
    return true;
}

/* Both kinds of element start with their node. */
static int by_tie_break(const void *left, const void *right, void *graph)
{
    return graph_loses_tie(graph, *(const uint32_t *)left, *(const uint32_t *)right) ? -1 : 1;
}

static const struct relations *relations_of(const struct timeline *timeline, uint32_t node)
{
    static const struct relations none;
    struct relations *relations =
        map_get(&timeline->relations, &graph_node(timeline->graph, node)->id);
    if (!relations)
        return &none;
    if (!relations->is_sorted && relations->edits.count > 1)
        system_sort(relations->edits.at, relations->edits.count, VEC_ITEM_SIZE(relations->edits),
                    by_tie_break, timeline->graph);
    if (!relations->is_sorted && relations->reactions.count > 1)
        system_sort(relations->reactions.at, relations->reactions.count,
                    VEC_ITEM_SIZE(relations->reactions), by_tie_break, timeline->graph);
    relations->is_sorted = true;
    return relations;
}

/* Decided by the graph alone, not by which of the two arrived first. */
static bool is_edit_of(const struct timeline *timeline, uint32_t edit, uint32_t target)
{
    return graph_node(timeline->graph, edit)->author ==
               graph_node(timeline->graph, target)->author &&
           graph_is_before(timeline->graph, target, edit);
}

bool timeline_shows(const struct timeline *timeline, uint32_t node)
{
    return !room_is_void(timeline->room, node) ||
           aftermath_shows(timeline->room, node, keyring_user(timeline->keyring));
}

bool timeline_ignores(const struct timeline *timeline, uint32_t node)
{
    return user_id_list_has(
        timeline->ignored, room_user_id(timeline->room, graph_node(timeline->graph, node)->author));
}

static bool stands(const struct timeline *timeline, uint32_t node)
{
    return timeline_shows(timeline, node) && !timeline_ignores(timeline, node) &&
           room_deletion(timeline->room, node) == DELETION_NONE;
}

static void set_body(struct entry *entry, const json_t *content)
{
    buffer_splice(&entry->body, 0, entry->body.length, json_get_span(content, "body"));
}

static void describe_file(struct entry *entry)
{
    const json_t *file = json_object_get(entry->content, "file");
    struct buffer name = {0};
    if (!json_is_object(file) || !json_text_is(entry->content, "msgtype", FILE_MSGTYPE))
        return;
    file_add_safe_name(&name, json_get_span(file, "name"));
    entry->file.name = buffer_take(&name);
    entry->file.size = (uint64_t)MAX(0, json_get_integer(file, "size"));
}

static bool set_unreadable(struct entry *entry, enum entry_state state)
{
    static const char *const words[] = {
        [ENTRY_LOCKED] = "[cannot decrypt: the key has not arrived]",
        [ENTRY_MISSING] = "[content missing: it will be asked for again]",
        [ENTRY_GARBLED] = "[cannot decrypt: the message is malformed]",
        [ENTRY_ERASED] = "[deleted]",
        [ENTRY_HIDDEN] = "[deleted by a moderator]",
    };
    entry_free(entry);
    entry->state = state;
    buffer_add_text(&entry->body, words[state]);
    return true;
}

/* Takes `plain`, which may be NULL. */
static bool fill(struct timeline *timeline, uint32_t node, json_t *plain, struct entry *entry)
{
    *entry = (struct entry){.plain = plain, .type = MESSAGE_TYPE, .reply_to = NONE};
    const enum deletion deletion = room_deletion(timeline->room, node);
    const enum reading reading =
        plain ? READ_CLEAR : keyring_decrypt(timeline->keyring, node, &entry->plain);
    if (note_if_relation(timeline, node, entry->plain) ||
        json_text_is(entry->plain, "type", LEDGER_TYPE) || reading == READ_WITHHELD ||
        json_get_flag(entry->plain, FOR_EARLIER_RELEASES) ||
        (deletion == DELETION_ERASED && room_is_erased_without_trace(timeline->room, node))) {
        entry_free(entry);
        return false;
    }
    if (deletion != DELETION_NONE)
        return set_unreadable(entry, deletion == DELETION_ERASED ? ENTRY_ERASED : ENTRY_HIDDEN);
    if (reading == READ_NO_KEY && keyring_is_under_epoch(timeline->keyring, node)) {
        set_unreadable(entry, ENTRY_LOCKED);
        buffer_splice(
            &entry->body, 0, entry->body.length,
            span_of("[waiting for the key: it comes once a member who has it is online]"));
        return true;
    }
    if (reading == READ_NO_KEY || reading == READ_NO_CONTENT)
        return set_unreadable(entry, reading == READ_NO_KEY ? ENTRY_LOCKED : ENTRY_MISSING);
    entry->content = json_object_get(entry->plain, "content");
    if (!entry->content || !event_type_is_valid(json_get_span(entry->plain, "type")))
        return set_unreadable(entry, ENTRY_GARBLED);
    entry->type = json_get_text(entry->plain, "type");
    if (strcmp(entry->type, MESSAGE_TYPE) == 0) {
        entry->state =
            json_text_is(entry->content, "msgtype", "m.emote") ? ENTRY_EMOTE : ENTRY_TEXT;
        entry->reply_to = earlier_node(timeline, node, entry->plain, "reply_to");
        set_body(entry, entry->content);
        describe_file(entry);
        for (uint32_t i = 0; i < poll_option_count(entry->content); i++)
            VEC_PUSH(entry->options, {.text = copy_string(poll_option(entry->content, i))});
    } else {
        char *text = json_format(entry->content);
        entry->state = ENTRY_CUSTOM;
        buffer_add_text(&entry->body, text);
        free(text);
    }
    return true;
}

static bool is_shown(const struct timeline *timeline, uint32_t node)
{
    return room_kind(timeline->room, node) == KIND_MESSAGE &&
           !expiry_is_past(timeline->room, node) && !is_known_relation(timeline, node) &&
           timeline_shows(timeline, node) && !timeline_ignores(timeline, node);
}

bool timeline_peek(struct timeline *timeline, uint32_t node, struct entry *entry)
{
    return is_shown(timeline, node) && fill(timeline, node, NULL, entry);
}

/* `looks` is by the entry's reactions. */
static void add_reaction(struct entry *entry, const struct reaction_event *reaction,
                         const char **looks, uint32_t sender)
{
    uint32_t at = 0;
    while (at < MAX_SHOWN_REACTIONS && looks[at] && strcmp(looks[at], reaction->look) != 0)
        at++;
    if (at == MAX_SHOWN_REACTIONS)
        return;
    if (at == entry->reactions.count) {
        VEC_RESIZE(entry->reactions, at + 1);
        entry->reactions.at[at].text = copy_string(reaction->text);
        looks[at] = reaction->look;
    }
    if (!index_list_has(&entry->reactions.at[at].senders, sender))
        VEC_PUSH(entry->reactions.at[at].senders, sender);
}

static void add_reactions(const struct timeline *timeline, uint32_t node,
                          const struct relations *relations, struct entry *entry)
{
    uint8_t *counts = allocate(room_user_count(timeline->room), 1);
    const char *looks[MAX_SHOWN_REACTIONS] = {0};
    VEC_EACH (reaction, relations->reactions) {
        const uint32_t sender = graph_node(timeline->graph, reaction->node)->author;
        if (counts[sender] == MAX_REACTIONS_PER_SENDER ||
            poll_vote_of(reaction->text, entry->options.count) > 0 ||
            !graph_is_before(timeline->graph, node, reaction->node) ||
            !stands(timeline, reaction->node))
            continue;
        counts[sender]++;
        add_reaction(entry, reaction, looks, sender);
    }
    free(counts);
}

/* Each person's last counts. The count is the same for every reader, whomever they ignore. */
static void count_votes(const struct timeline *timeline, uint32_t node,
                        const struct relations *relations, struct entry *entry)
{
    bool *has_voted = allocate(room_user_count(timeline->room), sizeof *has_voted);
    for (uint32_t i = relations->reactions.count; i-- > 0;) {
        const struct reaction_event *reaction = &relations->reactions.at[i];
        const uint32_t voter = graph_node(timeline->graph, reaction->node)->author,
                       vote = has_voted[voter] ? 0
                                               : poll_vote_of(reaction->text, entry->options.count);
        if (vote == 0 || !graph_is_before(timeline->graph, node, reaction->node) ||
            room_is_void(timeline->room, reaction->node) ||
            room_deletion(timeline->room, reaction->node) != DELETION_NONE)
            continue;
        has_voted[voter] = true;
        VEC_PUSH(entry->options.at[vote - 1].senders, voter);
    }
    free(has_voted);
}

static void apply_last_edit(struct timeline *timeline, uint32_t node,
                            const struct relations *relations, struct entry *entry)
{
    for (uint32_t i = relations->edits.count; i-- > 0 && !entry->edited;) {
        const uint32_t edit = relations->edits.at[i];
        json_t *plain = NULL;
        entry->edited = is_edit_of(timeline, edit, node) && stands(timeline, edit) &&
                        keyring_decrypt(timeline->keyring, edit, &plain) == READ_CLEAR;
        entry->edit = edit;
        if (entry->edited)
            set_body(entry, json_object_get(plain, "content"));
        json_decref(plain);
    }
}

bool timeline_read(struct timeline *timeline, uint32_t node, struct entry *entry)
{
    if (!is_shown(timeline, node) || !fill(timeline, node, scan_back_to(timeline, node), entry))
        return false;
    const struct relations *relations = relations_of(timeline, node);
    if (entry_is_readable(entry) && relations->reactions.count > 0)
        add_reactions(timeline, node, relations, entry);
    if (entry->options.count > 0)
        count_votes(timeline, node, relations, entry);
    else if (entry->state <= ENTRY_EMOTE)
        apply_last_edit(timeline, node, relations, entry);
    return true;
}

bool timeline_pass_over(struct timeline *timeline, uint32_t node)
{
    step_back_to(timeline, node);
    return relations_of(timeline, node)->edits.count == 0;
}

void entry_free(struct entry *entry)
{
    VEC_EACH (reaction, entry->reactions) {
        free(reaction->text);
        VEC_FREE(reaction->senders);
    }
    VEC_FREE(entry->reactions);
    VEC_EACH (option, entry->options) {
        free(option->text);
        VEC_FREE(option->senders);
    }
    VEC_FREE(entry->options);
    buffer_free(&entry->body);
    free(entry->file.name);
    json_decref(entry->plain);
    *entry = (struct entry){.type = MESSAGE_TYPE, .reply_to = NONE};
}

bool entry_is_readable(const struct entry *entry)
{
    return entry->state <= ENTRY_CUSTOM;
}

void timeline_edits(struct timeline *timeline, uint32_t node, index_list *edits)
{
    json_decref(scan_back_to(timeline, node));
    const struct relations *relations = relations_of(timeline, node);
    VEC_EACH (edit, relations->edits)
        if (is_edit_of(timeline, *edit, node) &&
            room_deletion(timeline->room, *edit) != DELETION_ERASED)
            VEC_PUSH(*edits, *edit);
}

uint32_t timeline_reaction(struct timeline *timeline, uint32_t node, uint32_t user,
                           const char *text)
{
    json_decref(scan_back_to(timeline, node));
    const struct relations *relations = relations_of(timeline, node);
    char *look = text_as_drawn(text);
    uint32_t found = NONE;
    VEC_EACH (reaction, relations->reactions)
        if (found == NONE && graph_node(timeline->graph, reaction->node)->author == user &&
            strcmp(reaction->look, look) == 0 && stands(timeline, reaction->node))
            found = reaction->node;
    free(look);
    return found;
}

void timeline_add_votes(struct timeline *timeline, uint32_t node, uint32_t option_count,
                        uint32_t user, index_list *votes)
{
    json_decref(scan_back_to(timeline, node));
    const struct relations *relations = relations_of(timeline, node);
    VEC_EACH (reaction, relations->reactions)
        if (graph_node(timeline->graph, reaction->node)->author == user &&
            poll_vote_of(reaction->text, option_count) > 0 && stands(timeline, reaction->node))
            VEC_PUSH(*votes, reaction->node);
}

uint32_t timeline_edit_target(struct timeline *timeline, uint32_t node)
{
    if (room_kind(timeline->room, node) != KIND_MESSAGE)
        return NONE;
    json_t *plain = NULL;
    const bool is_clear = keyring_decrypt(timeline->keyring, node, &plain) == READ_CLEAR;
    uint32_t target = NONE;
    if (is_clear && json_text_is(plain, "type", EDIT_TYPE))
        target = earlier_node(timeline, node, plain, "target");
    json_decref(plain);
    return target;
}

static int in_timeline_order(const void *left, const void *right, void *graph)
{
    return graph_is_before(graph, *(const uint32_t *)left, *(const uint32_t *)right) ? -1 : 1;
}

void timeline_add_replies(struct timeline *timeline, uint32_t node, index_list *replies)
{
    const uint32_t first = replies->count;
    json_decref(scan_back_to(timeline, node));
    const struct relations *relations = relations_of(timeline, node);
    VEC_EACH (reply, relations->replies)
        if (is_shown(timeline, *reply) && graph_is_before(timeline->graph, node, *reply))
            VEC_PUSH(*replies, *reply);
    if (replies->count > first + 1)
        system_sort(replies->at + first, replies->count - first, sizeof *replies->at,
                    in_timeline_order, timeline->graph);
}
