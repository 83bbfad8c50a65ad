/* JSON-RPC 2.0 on standard input and output, an object a line, while every room stays in sync. */
#ifndef MEGCHAT_UI_RPC_RPC_H
#define MEGCHAT_UI_RPC_RPC_H

#include "lib/meg.h"
#include "src/base/error.h"

/* Runs until its input ends. `home` and `reader`, the name for meg_follow, may be NULL. */
bool rpc_run(struct meg *meg, bool is_offline, const char *reader, struct error *error);

#endif
