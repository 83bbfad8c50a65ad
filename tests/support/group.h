/* A group in a simulated world: its people with their devices, its relays, what each of them can
 * do, and a record of what they have done. year.h tells stories with it. */
#ifndef MEGCHAT_TESTS_SUPPORT_GROUP_H
#define MEGCHAT_TESTS_SUPPORT_GROUP_H

#include "data/member/membership.h"
#include "data/offers/offered.h"
#include "net/sync/sync_task.h"
#include "tests/support/world.h"

#define SECRET "a secret"

/* The hosts. BOB and BOB_TOO are one person, and LATE is not yet in the group. */
enum { RELAY_A, RELAY_B, SPARE_RELAY, OWNER, MOD, BOB, BOB_TOO, CAROL, LATE, MALLORY, CAST };

struct said {
    struct room_id room;
    struct event_id event;
    /* `to` is NONE unless it is a private message, and `size` unless it has a file. */
    uint32_t by, to, size;
    bool is_deleted;
};

struct made_room {
    struct room_id id, source;
    enum offer_kind kind;
    uint32_t by, invitee;
    /* A person has banned Mallory there. */
    bool has_ban;
    /* By host: when it made or joined the room, and whether it ever had its offer. */
    int64_t joined_at[CAST];
    bool was_offered[CAST];
};

struct group {
    struct world *world;
    struct room_id first_room;
    struct buffer link;
    VEC(struct said) said;
    VEC(struct made_room) rooms;
    /* By host: the join that it is waiting for, or NULL. */
    struct sync_task *joins[CAST];
    /* The chance that a host is cut off before its join has gone out. */
    double cut_after_join;
};

void group_start(struct group *group, uint64_t seed, uint64_t relay_quota);
void group_free(struct group *group);
uint32_t group_pick(struct group *group, uint32_t bound);
struct host *group_host(const struct group *group, uint32_t host);
const struct user_id *group_id(const struct group *group, uint32_t host);
/* NULL unless the host is up and has the room open. */
struct store *group_store(const struct group *group, uint32_t host, const struct room_id *room);
struct store *group_first_store(const struct group *group, uint32_t host);
struct made_room *group_room(const struct group *group, const struct room_id *room);
/* Whether `host` takes the user of `member` for a member. */
bool group_has_member(const struct group *group, uint32_t host, const struct room_id *room,
                      uint32_t member);
bool group_shows(const struct group *group, uint32_t host, const struct said *said);
struct buffer group_file_content(uint32_t size);

/* Lets time pass, and joins finish. */
void group_run(struct group *group, int64_t ms);
void group_crash(struct group *group, uint32_t host);

/* What a person does. Whatever the program refuses is left undone, and gives false or NULL. */
struct said *group_say(struct group *group, uint32_t host, struct store *store);
struct said *group_whisper(struct group *group, uint32_t from, uint32_t to);
struct said *group_attach(struct group *group, uint32_t host, struct store *store);
void group_make_room(struct group *group, uint32_t host, enum offer_kind kind, uint32_t invitee);
void group_join(struct group *group, uint32_t host, const char *link);
/* Starts to join the pending offer of that number. False if there are fewer. */
bool group_accept(struct group *group, uint32_t host, uint32_t number);
bool group_publish(struct store *store, uint32_t relay);

#endif
