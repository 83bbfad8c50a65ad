/* Locks a home with a passphrase, opens it, and takes the lock off. A failure or a crash at any
 * point leaves a home that opens as before, or as it was to. */
#ifndef MEGCHAT_DATA_FILES_HOME_LOCK_H
#define MEGCHAT_DATA_FILES_HOME_LOCK_H

#include "data/files/home.h"

/* On a home that is open already, it only checks the passphrase. */
bool home_lock_open(struct home *home, const char *passphrase, struct error *error);
/* Encrypts what an interrupted change has left in the clear, unless another process is at work. */
bool home_lock_mend(struct home *home, struct error *error);
/* Locks the home, or changes its passphrase. */
bool home_lock_set(struct home *home, const char *passphrase, struct error *error);
bool home_lock_remove(struct home *home, struct error *error);
/* Adds the names of files in the home that are not megchat's, and that a lock leaves as they are.
 */
void home_lock_add_strangers(const struct home *home, string_list *names);

#endif
