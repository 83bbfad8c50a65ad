/* Writes offers. In each function `source` is the room that the offer goes in, and `target` the
 * room that it points to. Each is on disk when it returns true. */
#ifndef MEGCHAT_DATA_OFFERS_OFFERING_H
#define MEGCHAT_DATA_OFFERS_OFFERING_H

#include "data/member/actions.h"

struct offer_terms {
    enum offer_kind kind;
    /* For a private one or an invitation. */
    const struct user_id *to;
    /* NULL lets every member read it. Else it is sealed to these, and to the user's other devices.
     */
    const user_id_list *recipients;
    /* NULL makes a new one, if the kind has one. */
    const char *link;
};

bool offering_write(struct store *source, struct store *target, const struct offer_terms *terms,
                    struct error *error);

/* Offers the target to the source's members, later ones too, but to none who was removed from it.
 */
bool offering_to_group(struct store *source, struct store *target, struct error *error);
bool offering_to_user(struct store *source, struct store *target, const struct user_id *user,
                      struct error *error);
/* Makes a successor with the source's name, topic and addresses, and offers it to the members who
 * are not in `without`. */
struct store *offering_move(struct store *source, const user_id_list *owners,
                            const user_id_list *without, struct error *error);

/* Adds the source's other members, but for those who were removed from the target. */
void offering_add_audience(struct store *source, struct store *target, user_id_list *users);
/* Whether the user is in it. An owner is a member from the start, and comes with a nickname. */
bool offering_has_come(const struct store *target, const struct user_id *user);
/* Whether anyone was removed from it. They could join any room where its link lay open. */
bool offering_must_seal(const struct store *target);

#endif
