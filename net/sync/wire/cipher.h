/* The handshake of a connection, and the encryption of its frames.
 *
 * Both sides make a fresh key pair. Proofs of membership sign a hash of the two, so a server that
 * is given a proof cannot use it elsewhere, and one that passes the handshake on reads nothing. */
#ifndef MEGCHAT_NET_SYNC_WIRE_CIPHER_H
#define MEGCHAT_NET_SYNC_WIRE_CIPHER_H

#include "src/base/buffer.h"
#include "src/base/table.h"

enum { PROTOCOL_VERSION = 3, CIPHER_OVERHEAD = 16 };

struct cipher {
    bool dialled;
    /* The highest that both speak, once the hello is read. */
    uint32_t version;
    uint8_t public_key[KEY_BYTES], secret_key[KEY_BYTES], peer_key[KEY_BYTES];
    uint8_t receiving_key[KEY_BYTES], sending_key[KEY_BYTES], binding[KEY_BYTES];
    uint64_t received, sent;
};

void cipher_init(struct cipher *cipher, bool dialled);
void cipher_wipe(struct cipher *cipher);
void cipher_add_hello(const struct cipher *cipher, struct buffer *out);
bool cipher_read_hello(struct cipher *cipher, struct span hello, struct error *error);
/* Both work in place; sealing leaves the bytes before `start` alone. */
void cipher_seal(struct cipher *cipher, struct buffer *frame, size_t start);
bool cipher_open(struct cipher *cipher, struct buffer *message);

#endif
