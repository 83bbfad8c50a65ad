/* Some weeks of a room that forgets, in a simulated world: timers, a newcomer, a ban, days offline,
 * crashes, a restored backup, and a member with a wrong clock and false seals. It checks the four
 * promises of docs/security.md, and seizes homes to do so. */
#ifndef MEGCHAT_TESTS_SUPPORT_SEASON_H
#define MEGCHAT_TESTS_SUPPORT_SEASON_H

#include <stdint.h>

#include "src/base/error.h"

bool season_run(uint64_t seed, struct error *error);
/* In all runs so far: how often a device that had been in the room looked at a message that was for
 * it, and how often it had to wait for the key. */
extern uint64_t season_readings, season_waits;

#endif
