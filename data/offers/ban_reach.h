/* Where else someone is, or could get in, as far as this replica's open rooms tell. */
#ifndef MEGCHAT_DATA_OFFERS_BAN_REACH_H
#define MEGCHAT_DATA_OFFERS_BAN_REACH_H

#include "data/offers/offered.h"

struct foothold {
    struct store *store;
    /* Else they have left it, are waiting, or were shown a link that is still open. */
    bool is_member;
    /* Whether this user can ban them there. */
    bool is_in_reach;
};

struct ban_reach {
    VEC(struct foothold) footholds;
    /* The names of rooms that were offered to a group of theirs, and that this user is not in. */
    string_list unknown;
};

/* It leaves out `here`, and rooms for two. */
struct ban_reach ban_reach_survey(struct store *here, const struct user_id *user);
void ban_reach_free(struct ban_reach *reach);

#endif
