/* The reference monitor: admits an event by its own ancestors alone. The caller checks the
 * signature. */
#ifndef MEGCHAT_ROOM_MONITOR_H
#define MEGCHAT_ROOM_MONITOR_H

#include "src/room/room.h"

enum admission { ADMITTED, LACKS_PARENT, REFUSED };

/* Holds until the next call of monitor_judge, or the next change to the room. */
struct verdict {
    struct intent intent;
    struct parents parents;
    /* Set with LACKS_PARENT. */
    const struct event_id *missing;
    /* The acts among its ancestors; of those, the one that decides its sender's membership; and the
     * one that gives it its right, which for a join is the invitation. */
    uint32_t view, membership, auth_act;
    enum rank rank;
    /* The event would have no effect in the room as it stands. */
    bool is_void;
};

/* `admitted_before` is for a replica's own damaged log, where a right may have been lost. */
enum admission monitor_judge(struct room *room, const struct event *event, bool admitted_before,
                             struct verdict *verdict, struct error *error);
/* Whether the event's sender could add to the room as it stands. */
bool monitor_sender_is_entitled(const struct room *room, const struct event *event,
                                const struct intent *intent);
/* Whether the event is a join that proves an invitation of the room, open or not. */
bool monitor_proves_invitation(const struct room *room, const struct event *event);

#endif
