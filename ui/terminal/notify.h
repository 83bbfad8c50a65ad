/* Runs the user's notify command. */
#ifndef MEGCHAT_UI_TERMINAL_NOTIFY_H
#define MEGCHAT_UI_TERMINAL_NOTIFY_H

#include "data/files/home.h"
#include "data/replica/store.h"

enum { NOTIFY_GAP_MS = 1000 };

/* The command is split at spaces, and the message is one more argument. No shell sees either. */
bool notify_mention(const char *command, struct store *store, uint32_t node, struct error *error);
/* A UI claims the home's mentions until it closes the descriptor, which may be -1. */
int notify_claim(const struct home *home);
bool notify_is_claimed(const struct home *home);

#endif
