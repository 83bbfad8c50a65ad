/* What a user says in a room. Each is on disk when it returns true, unless the caller has its own
 * store_begin open. `written` receives the event's ID and may be NULL. */
#ifndef MEGCHAT_DATA_MEMBER_MESSAGES_H
#define MEGCHAT_DATA_MEMBER_MESSAGES_H

#include "data/replica/store.h"

struct message {
    struct span text;
    bool is_emote;
    /* May be NULL. */
    const struct event_id *reply_to;
    /* NULL for the main one. A reply goes where its target is. */
    const char *channel;
};

bool message_send(struct store *store, const struct message *message, struct event_id *written,
                  struct error *error);
/* `options` ends with NULL. */
bool message_ask(struct store *store, const char *channel, const char *question,
                 const char *const *options, struct event_id *written, struct error *error);
/* Options count from 1, and 0 takes the vote back. */
bool message_vote(struct store *store, const struct event_id *poll, uint32_t option,
                  struct event_id *written, struct error *error);
/* Whether the user may say something new in that channel, which may be NULL. */
bool message_check_channel(struct store *store, const char *channel, struct error *error);
bool message_publish(struct store *store, const char *channel, const char *type, struct span json,
                     struct event_id *written, struct error *error);
bool message_edit(struct store *store, const struct event_id *target, const char *text,
                  struct event_id *written, struct error *error);
bool message_react(struct store *store, const struct event_id *target, const char *text,
                   struct event_id *written, struct error *error);
/* Erases the user's own message with its edits, or hides another's. */
bool message_delete(struct store *store, const struct event_id *target, struct event_id *written,
                    struct error *error);
/* The user's own events, between store_begin and store_commit. It empties the list. */
bool message_erase_without_trace(struct store *store, index_list *nodes, struct error *error);
/* Hides all that the user has written: messages, topics, channels and pins. Counts the first. */
bool message_hide_all(struct store *store, const struct user_id *user, uint32_t *count,
                      struct error *error);
/* Erases the edits that the user's erased messages got on another device. */
bool message_erase_stray_edits(struct store *store, struct error *error);

#endif
