/* One seeded year of a group, with several rooms, a second device, three relays and a faulty
 * member, under loss, partitions, crashes and restored relays. In some years that member is banned,
 * and a moderator misbehaves; in others the owner's key is stolen, and the group moves. Calm
 * follows, in which people accept what they are offered. */
#ifndef MEGCHAT_TESTS_SUPPORT_YEAR_H
#define MEGCHAT_TESTS_SUPPORT_YEAR_H

#include "tests/support/group.h"

struct year {
    struct group group;
    bool is_theft, has_quota;
    /* Mallory is banned from the first room. */
    bool has_ban;
    /* The moderator's first misdeed, which the owner undoes. */
    bool has_misdeed, is_undone;
    struct event_id misdeed;
    /* The thief has banned someone or changed the relay, so news may not get through the old room.
     */
    bool is_old_room_broken;
    /* By host: it had moved by then. Until it has, it must take a ban for what it says. */
    bool had_moved[CAST];
    uint32_t floods;
    struct memory_disk *backups[OWNER];
};

/* False, with words that name the promise, if one of promises.h is broken. */
bool year_run(uint64_t seed, struct error *error);

#endif
