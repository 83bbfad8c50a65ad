/* How long to wait for a peer. All of it follows from the worst link that must still work. */
#ifndef MEGCHAT_NET_SYNC_WIRE_TIMING_H
#define MEGCHAT_NET_SYNC_WIRE_TIMING_H

#include "src/base/limits.h"

enum { SLOWEST_BITS_PER_SECOND = 16000, LONGEST_ROUND_TRIP_MS = 3000 };

/* How long that many bytes take on the slowest link. */
#define TRANSFER_MS(bytes) ((bytes)*8 / (SLOWEST_BITS_PER_SECOND / 1000))

enum {
    /* A sender starts with frames of events of this size. It is also TLS's largest record. */
    SMALL_FRAME_BYTES = 16 * KIB,
    /* TCP, a proxy, TLS with its certificates, the upgrade and the hello, and a lost packet. */
    HANDSHAKE_MS = 7 * LONGEST_ROUND_TRIP_MS + TRANSFER_MS(SMALL_FRAME_BYTES),
    /* Tor may first have to start, then finds the service and builds circuits, all unseen. */
    ONION_HANDSHAKE_MS = 6 * HANDSHAKE_MS,

    /* These two are part of the protocol. The second leaves time for the largest event. */
    KEEPALIVE_MS = 15000,
    SILENCE_MS = 50000,

    /* How long a user's task waits while no byte moves. A delivery gives up first, since its
     * events are safe on disk and go later. */
    DELIVERY_PATIENCE_MS = LONGEST_ROUND_TRIP_MS + 1000,
    SYNC_PATIENCE_MS = 2 * LONGEST_ROUND_TRIP_MS + TRANSFER_MS(SMALL_FRAME_BYTES),

    /* A sender doubles its frames while they are acknowledged faster than this. */
    QUICK_ACK_MS = 1000,
    /* Between the tries of a host's addresses (RFC 8305). */
    NEXT_ADDRESS_MS = 250,
};

_Static_assert(TRANSFER_MS(SMALL_FRAME_BYTES + MAX_EVENT_BYTES) + LONGEST_ROUND_TRIP_MS <
                   SILENCE_MS,
               "version 1.0 hears only whole frames, so the largest must arrive in time");

#endif
