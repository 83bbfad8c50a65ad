/* What must hold for each person once a group's year is over and all is calm. The checks also act:
 * the banned try every link that they have seen, and the others write, fetch and go offline. */
#ifndef MEGCHAT_TESTS_SUPPORT_PROMISES_H
#define MEGCHAT_TESTS_SUPPORT_PROMISES_H

#include "tests/support/year.h"

bool promises_is_honest(const struct year *year, uint32_t host);
bool promises_hold(struct year *year, struct error *error);

#endif
