/* Onion addresses. One spells out an Ed25519 public key, so its holder can sign for it. */
#ifndef MEGCHAT_NET_TOR_ONION_H
#define MEGCHAT_NET_TOR_ONION_H

#include "src/meg/id.h"

struct onion_url {
    char text[sizeof "ws://.onion" + 56];
};

struct onion_url onion_url(const struct user_id *key);
/* Adds the contents of tor's file hs_ed25519_secret_key. */
void onion_add_key_file(const struct signer *key, struct buffer *out);

#endif
