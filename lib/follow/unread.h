/* Which messages of a channel are unread. It goes by order of arrival, so a message that takes its
 * place far up the timeline is unread like any other. */
#ifndef MEGCHAT_LIB_FOLLOW_UNREAD_H
#define MEGCHAT_LIB_FOLLOW_UNREAD_H

#include "data/replica/store.h"
#include "src/base/settings.h"

/* Past the first limit, the oldest message is kept, then late ones and mentions, then the newest.
 * Past the second, events are not even looked at. */
enum { MAX_UNREAD = 1000, MAX_UNREAD_SCAN = 10000 };

struct unread_message {
    uint32_t node;
    bool mentions;
    /* It sorts before a message that was read before it came. */
    bool is_late;
};

struct unread {
    const struct settings *settings;
    /* Empty for the main channel. */
    char channel[MAX_CHANNEL_BYTES + 1];
    uint32_t tag;
    VEC(struct unread_message) messages;
    /* Nodes below this are accounted for. */
    uint32_t scanned;
    /* The last message, in timeline order, that was read; or NONE. */
    uint32_t marker;
    /* The last unread message that had no place in the list; or NONE. */
    uint32_t uncounted;
    /* Some peer is known to hold the nodes below this. */
    uint32_t held;
    bool unsaved;
    /* For read_elsewhere.h: the user has read something here since the last mark; the last mention
     * that they have read, or NONE; and other devices' marks that need not be applied again. */
    bool has_read;
    uint32_t read_mention;
    json_t *applied_marks;
    /* What the last unread_skip took away. */
    struct {
        VEC(struct unread_message) messages;
        uint32_t marker, uncounted;
    } skipped;
};

struct unread_counts {
    uint32_t all, mentions, late;
    /* There are more than `all`. */
    bool is_partial;
};

/* The state must be zeroed or loaded. It borrows the settings. Call unread_update next. */
void unread_load(struct unread *unread, struct store *store, const char *channel,
                 const struct settings *settings);
bool unread_save(struct unread *unread, struct store *store, struct error *error);
/* Takes in new events. Returns the last of them that calls for the user, or NONE. */
uint32_t unread_update(struct unread *unread, struct store *store);
struct unread_counts unread_count(const struct unread *unread);
bool unread_has(const struct unread *unread, uint32_t node);
bool unread_came_late(const struct unread *unread, uint32_t node);
enum unread_sort { UNREAD_IN_TURN, UNREAD_LATE, UNREAD_MENTION };
/* The first of that sort in timeline order, or NONE. */
uint32_t unread_first(const struct unread *unread, struct store *store, enum unread_sort sort);
/* Leaves out the late ones. */
struct unread_counts unread_count_before(const struct unread *unread, struct store *store,
                                         uint32_t node);
/* Marks all from `first` to `last` as read. The marker never passes a message
 * that is still unread. */
void unread_read(struct unread *unread, struct store *store, uint32_t first, uint32_t last);
/* The last part of that, once they are off the list. */
void unread_move_marker(struct unread *unread, struct store *store, uint32_t first, uint32_t last);
/* Gives up on all but the late ones, and perhaps the mentions. */
void unread_skip(struct unread *unread, bool keeps_mentions);
/* False if there is nothing to take back. */
bool unread_unskip(struct unread *unread);
void unread_free(struct unread *unread);

#endif
