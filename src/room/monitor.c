#include "src/room/monitor.h"

#include "src/room/authority.h"

/* The act of the invitation that a join proves, or NONE. */
static uint32_t proven_invitation(const struct room *room, const struct event *event,
                                  const struct intent *intent)
{
    const uint32_t node = graph_lookup(room->graph, &intent->invitation);
    if (node == NONE || room_kind(room, node) != KIND_INVITE)
        return NONE;
    const struct user_id *key = room_user_id(room, room_subject(room, node));
    return proof_holds(json_get_span(event->content, "proof"), key, JOIN_PURPOSE, &room->id,
                       event->sender.bytes)
               ? room->node_states.at[node].act
               : NONE;
}

static bool check_join(const struct room *room, const struct event *event, struct verdict *verdict,
                       struct error *error)
{
    if (verdict->rank > RANK_NONE)
        return FAIL(error, "the sender is a member already");
    verdict->auth_act = proven_invitation(room, event, &verdict->intent);
    if (verdict->auth_act == NONE || !views_has(room->views, verdict->view, verdict->auth_act))
        return FAIL(error, "the join proves no invitation among its ancestors");
    if (!authority_invitation_is_open(room, verdict->auth_act, verdict->view))
        return FAIL(error, "the invitation was revoked");
    return true;
}

static bool check_right(const struct room *room, const struct event *event, struct verdict *verdict,
                        struct error *error)
{
    const enum kind kind = verdict->intent.kind;
    if (kind == KIND_JOIN)
        return check_join(room, event, verdict, error);
    if (verdict->rank == RANK_NONE)
        return FAIL(error, "the sender is not a member of the room");
    if (verdict->rank < kinds[kind].needs)
        return FAIL(error, "only owners%s may %s",
                    kinds[kind].needs == RANK_OWNER ? "" : " and moderators", kinds[kind].verb);
    if (!kinds[kind].membership)
        return true;
    const uint32_t user = room_find_user(room, &verdict->intent.subject);
    const enum rank subject =
        authority_rank(room, authority_change_within(room, user, verdict->view));
    if (subject == RANK_OWNER)
        return FAIL(error, "an owner stays an owner");
    if (kind == KIND_BAN && verdict->rank < RANK_OWNER &&
        (subject == RANK_MODERATOR || authority_holds_appointment(room, user, verdict->view)))
        return FAIL(error, "only owners may remove a moderator, or one who left as a moderator");
    if (kind == KIND_DEMOTE && subject != RANK_MODERATOR)
        return FAIL(error, "that user is not a moderator");
    return true;
}

static bool find_parents(struct room *room, const struct event *event, struct verdict *verdict)
{
    for (uint32_t i = 0; i < event->parent_count; i++) {
        const uint32_t parent = graph_lookup(room->graph, &event->parents[i]);
        if (parent == NONE) {
            verdict->missing = &event->parents[i];
            return false;
        }
        verdict->parents.at[verdict->parents.count++] = parent;
    }
    views_rewind(room->views, room->totals.at->views_mark);
    verdict->view = VIEW_EMPTY;
    for (uint32_t i = 0; i < verdict->parents.count; i++)
        verdict->view = views_union(room->views, verdict->view,
                                    room->node_states.at[verdict->parents.at[i]].view);
    return true;
}

static bool check_admission(struct room *room, const struct event *event, uint32_t sender,
                            struct verdict *verdict, struct error *error)
{
    const bool is_root = event->parent_count == 0;
    verdict->auth_act = verdict->membership = authority_change_within(room, sender, verdict->view);
    verdict->rank = is_root ? RANK_OWNER : authority_rank(room, verdict->auth_act);
    if (!is_root && !check_right(room, event, verdict, error))
        return false;
    const uint32_t depth = graph_depth_after(room->graph, &verdict->parents);
    if (event->depth != depth)
        return FAIL(error, "depth is %u where its parents make it %u", event->depth, depth);
    return true;
}

enum admission monitor_judge(struct room *room, const struct event *event, bool admitted_before,
                             struct verdict *verdict, struct error *error)
{
    *verdict = (struct verdict){.auth_act = NONE};
    if (!ID_EQUAL(&event->room, &room->id)) {
        error_set(error, "the event belongs to another room");
        return REFUSED;
    }
    if (!intent_read(event, &verdict->intent, error))
        return REFUSED;
    if (!find_parents(room, event, verdict))
        return LACKS_PARENT;
    const uint32_t sender = room_find_user(room, &event->sender);
    if (!check_admission(room, event, sender, verdict, error)) {
        if (!admitted_before)
            return REFUSED;
        verdict->rank = MAX(verdict->rank, kinds[verdict->intent.kind].needs);
    }
    const struct act act = {.node = NONE,
                            .view = verdict->view,
                            .sender = sender,
                            .auth_act = verdict->auth_act,
                            .kind = (uint8_t)verdict->intent.kind,
                            .rank = (uint8_t)verdict->rank};
    verdict->is_void = (sender != NONE || act.kind == KIND_JOIN) &&
                       authority_void_cause(room, &act, VIEW_ALL) != NONE;
    return ADMITTED;
}

bool monitor_sender_is_entitled(const struct room *room, const struct event *event,
                                const struct intent *intent)
{
    if (intent->kind == KIND_JOIN) {
        const uint32_t invitation = proven_invitation(room, event, intent);
        return invitation != NONE && authority_invitation_is_open(room, invitation, VIEW_ALL);
    }
    const uint32_t sender = room_find_user(room, &event->sender);
    return room_membership(room, sender) != NONE && !room_is_banned(room, sender);
}

bool monitor_proves_invitation(const struct room *room, const struct event *event)
{
    struct intent intent;
    struct error why_not;
    if (!ID_EQUAL(&event->room, &room->id) || !intent_read(event, &intent, &why_not))
        return false;
    return intent.kind == KIND_JOIN && proven_invitation(room, event, &intent) != NONE;
}
