/* A notice: something about a room that its user should hear of, and the command that mends it. */
#ifndef MEGCHAT_LIB_WORDS_NOTICE_LIST_H
#define MEGCHAT_LIB_WORDS_NOTICE_LIST_H

#include "data/replica/store.h"

/* The keys of the notices that were put away. */
#define DISMISSED_NOTE "dismissed"

/* How much of an ID a notice gives. */
enum { SHORT_ID = 12 };

struct notice {
    /* Visible text, on one line. */
    char *text;
    /* As it is typed in the UI, or NULL. It names users and events by their IDs alone. */
    char *command;
    /* What it is remembered by once it is put away. Empty if it cannot be. */
    char key[ID_TEXT_LENGTH + sizeof " void"];
    /* It holds until someone acts, so the command line repeats it. */
    bool lasts;
    /* The user has put it away. */
    bool is_dismissed;
    bool is_about_move;
    /* It is the same in every room. */
    bool is_about_user;
};
typedef VEC(struct notice) notice_list;

/* Takes both buffers' texts. `command` may be NULL. */
struct notice *notice_add(notice_list *notices, struct buffer *text, struct buffer *command);
/* The key is four letters of the name, and the detail. */
void notice_set_key(const struct store *store, struct notice *notice, const char *name,
                    const char *detail);
void notices_free(notice_list *notices);

#endif
