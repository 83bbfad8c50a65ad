/* Tor for one running program: it dials onion addresses, answers at the device's own, and tells the
 * rooms that use Tor of that. It does nothing unless the user has turned Tor on. */
#ifndef MEGCHAT_NET_PROCESS_ONION_WAY_H
#define MEGCHAT_NET_PROCESS_ONION_WAY_H

#include "net/tor/tor.h"
#include "net/websocket/websocket.h"

struct onion_way;

/* Borrows all three. */
struct onion_way *onion_way_new(const struct home *home, struct syncer *syncer,
                                struct websocket *websocket);
void onion_way_free(struct onion_way *way);
/* From now on it runs the onion service whenever Tor is on. */
void onion_way_host(struct onion_way *way);
/* Looks at the user's switch again. */
void onion_way_refresh(struct onion_way *way);

/* For a session that websocket_prepare has taken. It waits until tor is ready. */
void onion_way_dial(struct onion_way *way, struct session *session, const char *url);
void onion_way_forget(struct onion_way *way, const struct session *session);
/* If the room has an onion address, adds those of its members. */
void onion_way_add_addresses(struct onion_way *way, struct store *store, string_list *addresses);
/* Zeroed, but for an empty problem, unless tor has been started. */
struct tor_status onion_way_status(const struct onion_way *way);

#endif
