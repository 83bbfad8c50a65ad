/* A real replica on a memory disk, with one room, for tests that read as stories. A step that the
 * story takes for granted aborts if it fails. */
#ifndef MEGCHAT_TESTS_SUPPORT_DEVICE_H
#define MEGCHAT_TESTS_SUPPORT_DEVICE_H

#include "data/member/actions.h"
#include "data/member/messages.h"
#include "data/replica/ingest.h"
#include "tests/support/memory_disk.h"

struct device {
    struct clock clock;
    int64_t skew;
    char nick[16];
    struct memory_disk *disk;
    struct signer *user;
    /* These hold from the next start, too. */
    signer_list formers;
    bool announces_device;
    struct parent_policy policy;
    /* It holds from the next start. */
    uint64_t room_quota;
    struct replica *replica;
    struct room_id room;
    struct store *store;
    struct event_source source;
};

/* The simulated time, and the last failure of a step. */
extern int64_t test_now;
extern struct error test_error;

#define MUST(step) must(step, #step, __FILE__, __LINE__)
void must(bool ok, const char *step, const char *file, int line);

/* Makes libsodium's randomness, and so every key and ID, follow from the seed. */
void test_seed(uint64_t seed);

/* A NULL nickname makes a relay. */
struct device *device_new(const char *nick);
/* Another device of the same user, with a copy of the room. */
struct device *device_twin(struct device *device);
void device_free(struct device *device);
/* Ends a story: frees every device that is left. */
void device_free_all(void);
void device_open(struct device *device, const struct room_id *room);
void device_stop(struct device *device);
void device_start_closed(struct device *device);
/* Opens its room again from its disk. */
void device_start(struct device *device);

struct device *device_founder(const char *nick);
struct link device_invite(struct device *inviter);
/* A new user who gets the room from `from`, and joins it. Nobody knows of that yet. */
struct device *device_join(const char *nick, struct device *from, const struct link *link);
/* The same, by a new link, and the inviter knows. */
struct device *device_admit(const char *nick, struct device *inviter);
struct event_id device_say(struct device *device, const char *text);
void device_change_rank(struct device *device, enum kind kind, const struct device *subject);
/* Signs an event without asking the monitor. Takes the content. A depth of 0 is made right. */
struct event *device_forge(struct device *device, const char *type, json_t *content,
                           const struct event_id *parents, uint32_t count, uint32_t depth);
/* Signs and stores an event on the device's deepest extremity. Takes the content. */
struct event_id device_write_raw(struct device *device, const char *type, json_t *content);
/* Claims falsely to seal each current key to every reader, and to wrap every current key. */
void device_write_false_keys(struct device *device, struct random *random);
/* The node of the moderator's last effective ban or revocation here, or NONE. */
uint32_t device_last_moderation(struct device *device, const struct device *moderator);
/* Does at once what a running replica does unasked. */
void device_tend(struct device *device);

/* Adds the lines that it would pass on. */
void device_export(struct device *device, string_list *lines);
void device_take(struct device *device, const char *line);
void device_pull(struct device *to, struct device *from);
void device_sync(struct device *a, struct device *b);
uint32_t device_node(const struct device *device, const struct event_id *id);
enum rank device_rank_of(const struct device *device, const struct device *subject);
/* The messages' texts, each followed by '|'. It lasts until the fourth call after. */
const char *device_timeline(struct device *device);
/* The same, without the void ones that are no part of the room. */
const char *device_shared_timeline(struct device *device);
/* All that must be equal on replicas with equal digests, and the digest. The caller frees it. */
char *device_summary(struct device *device);
/* Whether the text gives the same event, or none, with and without the short way for messages. */
bool both_parsers_agree(struct span text);
void shuffle(string_list *lines, struct random *random);

#endif
