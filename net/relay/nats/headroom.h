/* Keeps the streams below the max_file of a NATS cluster's servers. A server that has passed it
 * takes part in no election, and a stream without a leader can neither be read nor made smaller.
 * Any thread may use it, but only the two functions that take it as const never block. */
#ifndef MEGCHAT_NET_RELAY_NATS_HEADROOM_H
#define MEGCHAT_NET_RELAY_NATS_HEADROOM_H

#include "net/relay/nats/stream.h"

struct headroom;

struct headroom *headroom_new(void);
void headroom_free(struct headroom *headroom);
/* Takes the stream's size from JetStream's description of it, which is NULL if there is none. */
void headroom_note(struct headroom *headroom, uint32_t stream, const json_t *info);
/* Finds out how much the servers can hold. Until that is known, nothing is refused. Unless
 * `is_thorough`, it only checks that they can hold as much as before. The call fails if NATS does
 * not answer. */
void headroom_survey(struct headroom *headroom, struct call *call, bool is_thorough);
/* How large all streams together may be, or 0 if that is not known. */
uint64_t headroom_capacity(const struct headroom *headroom);
/* Whether a write has been refused since the last survey. */
bool headroom_is_short(const struct headroom *headroom);

/* Comes before a write of that many bytes. If there is no space it fails the call as full, and
 * returns false. Files are refused sooner than messages. */
bool headroom_claim(struct headroom *headroom, struct call *call, uint32_t stream, uint64_t bytes);
/* Follows each claim that was granted, once the write has ended. */
void headroom_settle(struct headroom *headroom, uint32_t stream, uint64_t bytes);

#endif
