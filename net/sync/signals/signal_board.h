/* One room's signals: short-lived tokens that every replica passes on and none stores. Each has a
 * slot, in which a higher serial replaces a lower. So of many quick changes, readers get only the
 * last.
 */
#ifndef MEGCHAT_NET_SYNC_SIGNALS_SIGNAL_BOARD_H
#define MEGCHAT_NET_SYNC_SIGNALS_SIGNAL_BOARD_H

#include "src/room/presence.h"

enum {
    MAX_SIGNALS = 4096,
    MAX_BRIEF_SIGNALS = 4,
    BRIEF_SIGNAL_SECONDS = 10,
    MAX_SIGNAL_SECONDS = 3600
};

/* Whatever a signal came from. The board only compares these. */
typedef VEC(const void *) origin_list;

struct signal {
    struct presence_place place;
    char token[PRESENCE_TOKEN_LENGTH + 1];
    /* It has ended once there is none. It is then kept a little longer, for its end to be told. */
    origin_list origins;
    int64_t expires_at;
    /* The board's version at its last change. */
    uint64_t version;
    /* Such as typing. Only a few of these stand at a time. */
    bool is_brief;
    /* It was told to a server or an upstream, which must then hear of its end. */
    bool was_sent_up;

    /* For whoever can open the token. Zeroed with each new one. */
    struct {
        bool is_known;
        struct user_id user;
        struct presence presence;
    } opened;
};

/* Zeroed, it is empty. */
struct signal_board {
    /* In the order of their last change. */
    VEC(struct signal *) signals;
    uint64_t version;
};

/* A line of a frame. 0 seconds end the signal. */
struct signal_line {
    struct presence_place place;
    uint32_t seconds;
    struct span token;
};

bool signal_line_parse(struct span text, struct signal_line *line);
void signal_add_line(const struct signal *signal, int64_t now, struct buffer *out);
bool signal_is_from(const struct signal *signal, const void *origin);

void signal_board_free(struct signal_board *board);
/* `most` bounds the signals that the origin may have standing. */
void signal_board_take(struct signal_board *board, const void *origin, uint32_t most,
                       const struct signal_line *line, int64_t now);
/* For the signal's own sender, to whom it may have come back by another way. */
void signal_board_end(struct signal_board *board, uint64_t slot, int64_t now);
/* Ends what came from there alone. */
void signal_board_forget(struct signal_board *board, const void *origin, int64_t now);
/* Returns when it next has work, or NEVER. */
int64_t signal_board_expire(struct signal_board *board, int64_t now);
/* The place of the first signal that changed after that version. */
uint32_t signal_board_first_after(const struct signal_board *board, uint64_t version);

#endif
