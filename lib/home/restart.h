/* Gives an open handle another identity. */
#ifndef MEGCHAT_LIB_HOME_RESTART_H
#define MEGCHAT_LIB_HOME_RESTART_H

#include "lib/handle/client.h"

/* Afterwards the handle is as if it had just been opened, and all its stores are new. With NULL it
 * keeps its identity. */
bool restart_as(struct meg *meg, const struct signer *user);

#endif
