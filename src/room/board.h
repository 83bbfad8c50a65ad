/* A room's board: its channels, pins and timers, what newcomers read, and whether moderators keep
 * topics and pins to themselves. It follows from the board's events in tie-break order, so replicas
 * with one graph agree on it. Pointers from here last until the room next changes. docs/formats.md
 * gives the rules. */
#ifndef MEGCHAT_SRC_ROOM_BOARD_H
#define MEGCHAT_SRC_ROOM_BOARD_H

#include "src/room/catalog.h"

enum board_act {
    BOARD_NOTHING,
    BOARD_MAKE,
    BOARD_TOPIC,
    BOARD_ARCHIVE,
    BOARD_REOPEN,
    BOARD_PIN,
    BOARD_UNPIN,
    BOARD_RESERVE,
    BOARD_RELEASE,
    BOARD_TIMER,
    BOARD_HISTORY,
    BOARD_ACT_COUNT
};

/* As events spell them. */
extern const char *const board_act_names[BOARD_ACT_COUNT];

struct channel {
    char name[MAX_CHANNEL_BYTES + 1];
    uint32_t tag, maker;
    /* The event that made it; and the one that gave its topic, or NONE. */
    uint32_t node, topic;
    /* The rank of whoever archived it; RANK_NONE while it is open. */
    enum rank archived_by;
    /* In seconds, with 0 for off; or NONE if the room's holds. */
    uint32_t timer;
};
typedef VEC(struct channel) channel_list;

/* What one of the board's events asks for. */
struct board_event {
    uint32_t node, tag;
    enum board_act act;
    /* It repeats what held before, and is no news. */
    bool is_repeat;
    /* Its key or its content has yet to come. */
    bool is_unread;
    /* A timer's seconds; or for the history, whether it is from the join on. */
    uint32_t value;
    /* For a pin. */
    struct event_id target;
};

/* It has no space, no capital A to Z, and none of the signs that would end it in a command. */
bool board_name_is_valid(struct span name);

struct board;

/* Borrows all three. */
struct board *board_new(const struct room *room, struct keyring *keyring, struct catalog *catalog);
void board_free(struct board *board);
void board_sections(struct board *board, section_list *sections);
uint32_t board_work(const struct board *board);
/* Call it when missing content has arrived. */
void board_try_again(struct board *board);
/* Brings it and the catalog up to date. The queries below need that first. */
void board_catch_up(struct board *board);
/* Changes whenever an event that is already here may have come to be in another channel. */
uint32_t board_revision(const struct board *board);

/* In the order of their making. */
const channel_list *board_channels(const struct board *board);
/* Here and below, NULL is the main channel. */
const struct channel *board_find(const struct board *board, uint32_t tag);
const struct channel *board_channel_of(const struct board *board, uint32_t node);
/* An event whose channel is unknown, or does not exist, is in the main one. */
bool board_has_in(const struct board *board, uint32_t tag, uint32_t node);
/* The caller frees it. */
char *board_topic(const struct board *board, const struct channel *channel);
/* The nodes of the pinned messages, the latest pin last. Some may be deleted. */
const index_list *board_pins(const struct board *board);
bool board_is_reserved(const struct board *board);
/* For how many seconds new messages last there, or 0 for ever. */
uint32_t board_timer(const struct board *board, const struct channel *channel);
/* Whether new messages are kept from those who join later. */
bool board_reads_from_join(const struct board *board);
/* The same two as they stood at that message, and in its channel. */
struct board_terms {
    uint32_t timer;
    bool reads_from_join;
};
struct board_terms board_terms_at(const struct board *board, uint32_t node);
/* Whether an event of the board, or one that sets the room's topic, took effect; and what the
 * former asked for, or NULL. */
bool board_heeds(const struct board *board, uint32_t node);
const struct board_event *board_event_at(const struct board *board, uint32_t node);
/* Why a user of that rank may not do that to the channel now; or NULL. */
const char *board_refusal(const struct board *board, enum board_act act,
                          const struct channel *channel, uint32_t user, enum rank rank);

#endif
