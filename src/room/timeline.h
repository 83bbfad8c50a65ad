/* Messages as people read them: decrypted, with their edits, reactions and deletions.
 *
 * An edit or a reaction comes after its target, so reading one message decrypts only those after
 * it, once. Nothing but those relations is kept. */
#ifndef MEGCHAT_ROOM_TIMELINE_H
#define MEGCHAT_ROOM_TIMELINE_H

#include "src/room/catalog.h"
#include "src/room/inner_types.h"
#include "src/room/keyring.h"

enum entry_state {
    ENTRY_TEXT,
    ENTRY_EMOTE,
    /* An application's own type. */
    ENTRY_CUSTOM,
    ENTRY_LOCKED,
    ENTRY_MISSING,
    ENTRY_GARBLED,
    ENTRY_ERASED,
    ENTRY_HIDDEN,
};

struct reaction {
    char *text;
    index_list senders;
};

struct entry {
    enum entry_state state;
    /* The decrypted event, or NULL. `type` and `content` point into it. */
    json_t *plain;
    const char *type;
    const json_t *content;
    /* The latest text; else JSON, or words for the state. It may hold NULs. */
    struct buffer body;
    uint32_t reply_to;
    bool edited;
    /* If so, the edit that gives the text. */
    uint32_t edit;
    /* As the sender describes an attached file. The name is made safe, and NULL if there is none.
     */
    struct {
        char *name;
        uint64_t size;
    } file;
    VEC(struct reaction) reactions;
    /* A poll's options, each with those who vote for it. */
    VEC(struct reaction) options;
};

struct timeline;

/* Borrows all four. What the ignored users write is left out. */
struct timeline *timeline_new(const struct room *room, struct keyring *keyring,
                              struct catalog *catalog, const user_id_list *ignored);
void timeline_free(struct timeline *timeline);
/* Call it when missing content has arrived. */
void timeline_reset(struct timeline *timeline);

/* Whether this user is shown the event: see aftermath_shows. */
bool timeline_shows(const struct timeline *timeline, uint32_t node);
/* Whether this user ignores its author. */
bool timeline_ignores(const struct timeline *timeline, uint32_t node);
/* False, with nothing to free, if the node is not shown, no message, or an edit or a reaction. */
bool timeline_read(struct timeline *timeline, uint32_t node, struct entry *entry);
/* The same as first sent, without edits and reactions, so it decrypts only this event. */
bool timeline_peek(struct timeline *timeline, uint32_t node, struct entry *entry);
/* Does up to `budget` events of the work that reading the node needs. True once none is left. */
bool timeline_approach(struct timeline *timeline, uint32_t node, uint32_t budget);
/* In place of reading a message that is known to be no edit, reaction or reply: it is not
 * decrypted. False if an edit may have changed its text. */
bool timeline_pass_over(struct timeline *timeline, uint32_t node);
void entry_free(struct entry *entry);
bool entry_is_readable(const struct entry *entry);

/* Adds the author's edits of the node that are not erased. */
void timeline_edits(struct timeline *timeline, uint32_t node, index_list *edits);
/* The user's reaction of this text to the node, or NONE. */
uint32_t timeline_reaction(struct timeline *timeline, uint32_t node, uint32_t user,
                           const char *text);
/* Adds the user's reactions that are votes in the poll at the node. */
void timeline_add_votes(struct timeline *timeline, uint32_t node, uint32_t option_count,
                        uint32_t user, index_list *votes);
/* The node that an edit changes, or NONE if it is no edit. */
uint32_t timeline_edit_target(struct timeline *timeline, uint32_t node);
/* Adds the messages that reply to the node, in timeline order. */
void timeline_add_replies(struct timeline *timeline, uint32_t node, index_list *replies);

#endif
