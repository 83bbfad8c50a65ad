/* Keeps a connection, or for many rooms several, to each address of the followed rooms, and tries
 * again with backoff. */
#ifndef MEGCHAT_NET_SYNC_DIALLER_H
#define MEGCHAT_NET_SYNC_DIALLER_H

#include "net/sync/room/peering.h"
#include "net/sync/session.h"

struct dialler;

/* Borrows both. */
struct dialler *dialler_new(struct sync_context *context, struct session_list *sessions);
void dialler_free(struct dialler *dialler);
/* Follows the room from now on, and looks at its addresses again. */
void dialler_follow(struct dialler *dialler, struct store *store);
/* Follows the room and dials now, at `address` alone if one is given. A link adds its addresses and
 * its right to read, and is borrowed until a call without it. */
void dialler_pursue(struct dialler *dialler, struct store *store, const char *address,
                    const struct link *link);
/* Looks at the room's addresses now, and not only at the next tick. */
void dialler_settle(struct dialler *dialler, const struct store *store);
/* Asks again wherever the room, which must be followed, was denied. */
void dialler_try_again(struct dialler *dialler, const struct store *store);
void dialler_note_own_address(struct dialler *dialler, const char *url);
/* Replaces the addresses on the local network. A room goes to one that shows it knows the room. */
void dialler_set_neighbours(struct dialler *dialler, const string_list *urls);
/* Brings the connections in line with the followed rooms' addresses. */
void dialler_tend(struct dialler *dialler, int64_t now);
/* Call it before any session is freed. */
void dialler_note_end(struct dialler *dialler, const struct session *session,
                      const struct error *reason);
/* Adds the status of each of the room's addresses, or of those that it has dropped. */
void dialler_add_peers(const struct dialler *dialler, const struct store *store, bool are_former,
                       peer_status_list *peers);
/* The bytes that have moved on the connections to those. */
uint64_t dialler_traffic(const struct dialler *dialler, const struct store *store);

#endif
