#include "src/room/authority.h"

static bool holds(const struct room *room, uint32_t view, uint32_t act)
{
    return views_has(&room->views, view, act);
}

/* Whether `other` is in the view and concurrent with `act`. */
static bool races(const struct room *room, const struct act *act, uint32_t other, uint32_t view)
{
    if (!holds(room, view, other) || holds(room, act->view, other))
        return false;
    return act->node == NONE ||
           !holds(room, room->acts.at[other].view, room->standings.at[act->node].act);
}

/* An owner's change to the user that races with `act` and is of one of two kinds. */
static uint32_t racing_owner_change(const struct room *room, const struct act *act, uint32_t user,
                                    enum kind one, enum kind other, uint32_t view)
{
    for (uint32_t at = room->users.at[user].last_change; at != NONE;
         at = room->acts.at[at].previous) {
        const struct act *change = &room->acts.at[at];
        if (change->rank == RANK_OWNER && (change->kind == one || change->kind == other) &&
            races(room, act, at, view))
            return at;
    }
    return NONE;
}

static uint32_t moderation_void_cause(const struct room *room, const struct act *act, uint32_t view)
{
    return act->rank == RANK_OWNER
               ? NONE
               : racing_owner_change(room, act, act->sender, KIND_DEMOTE, KIND_BAN, view);
}

bool authority_ban_wins(const struct room *room, uint32_t ban, uint32_t view)
{
    const struct act *act = &room->acts.at[ban];
    return act->rank == RANK_OWNER ||
           (moderation_void_cause(room, act, view) == NONE &&
            racing_owner_change(room, act, act->subject, KIND_PROMOTE, KIND_DEMOTE, view) == NONE);
}

/* What closes the invitation, leaving out acts that descend from `join`, if one is given. */
static uint32_t closing_cause(const struct room *room, uint32_t invitation, const struct act *join,
                              uint32_t view)
{
    const struct act *act = &room->acts.at[invitation];
    const uint32_t cause = moderation_void_cause(room, act, view);
    if (cause != NONE)
        return cause;
    for (uint32_t at = room->users.at[act->subject].last_invitation; at != NONE;
         at = room->acts.at[at].previous) {
        const struct act *other = &room->acts.at[at];
        if (other->kind == KIND_REVOKE &&
            (join ? races(room, join, at, view) : holds(room, view, at)) &&
            moderation_void_cause(room, other, view) == NONE)
            return at;
    }
    VEC_EACH (ban, room->bans) {
        const bool applies = join ? races(room, join, *ban, view)
                                  : holds(room, view, *ban) && !holds(room, act->view, *ban);
        if (applies && authority_ban_wins(room, *ban, view))
            return *ban;
    }
    return NONE;
}

bool authority_invitation_is_open(const struct room *room, uint32_t invitation, uint32_t view)
{
    return closing_cause(room, invitation, NULL, view) == NONE;
}

static uint32_t join_void_cause(const struct room *room, const struct act *join, uint32_t view)
{
    return join->ground == NONE ? NONE : closing_cause(room, join->ground, join, view);
}

uint32_t authority_void_cause(const struct room *room, const struct act *act, uint32_t view)
{
    if (act->kind == KIND_JOIN)
        return join_void_cause(room, act, view);
    if (act->rank == RANK_OWNER || kinds[act->kind].needs >= RANK_MODERATOR)
        return moderation_void_cause(room, act, view);
    for (uint32_t at = room->users.at[act->sender].last_change; at != NONE;
         at = room->acts.at[at].previous)
        if (room->acts.at[at].kind == KIND_BAN && races(room, act, at, view) &&
            authority_ban_wins(room, at, view))
            return at;
    if (act->ground == NONE || room->acts.at[act->ground].kind != KIND_JOIN)
        return NONE;
    return join_void_cause(room, &room->acts.at[act->ground], view);
}

static uint32_t severity(const struct act *act)
{
    return act->kind == KIND_BAN ? 2 : kind_is_removal(act->kind);
}

static bool beats(const struct room *room, const struct act *a, const struct act *b)
{
    if (a->rank != b->rank)
        return a->rank > b->rank;
    return severity(a) != severity(b) ? severity(a) > severity(b)
                                      : graph_is_before(room->graph, b->node, a->node);
}

/* For the whole room, the resolver has the answers ready. */
static bool takes_effect(const struct room *room, uint32_t at, uint32_t view)
{
    const struct act *act = &room->acts.at[at];
    if (view == VIEW_ALL)
        return act->kind == KIND_BAN ? act->wins : !act->is_void;
    return holds(room, view, at) &&
           (act->kind == KIND_BAN ? authority_ban_wins(room, at, view)
                                  : authority_void_cause(room, act, view) == NONE);
}

uint32_t authority_winner(const struct room *room, uint32_t last, uint32_t view)
{
    /* Later changes descend from the acts below `floor`, and from the marked ones. */
    bool *superseded = NULL;
    uint32_t floor = 0, winner = NONE;
    for (uint32_t at = last; at != NONE && at >= floor; at = room->acts.at[at].previous) {
        const struct act *act = &room->acts.at[at];
        if ((superseded && superseded[at]) || !takes_effect(room, at, view))
            continue;
        if (winner == NONE || beats(room, act, &room->acts.at[winner]))
            winner = at;
        floor = MAX(floor, views_complete_count(&room->views, act->view));
        if (act->previous == NONE || act->previous < floor)
            break;
        if (!superseded)
            superseded = allocate(at + 1, sizeof *superseded);
        views_mark(&room->views, act->view, floor, superseded);
    }
    free(superseded);
    return winner;
}

bool authority_holds_appointment(const struct room *room, uint32_t user, uint32_t view)
{
    index_list dismissals = {0};
    bool holds_one = false;
    const uint32_t last = user == NONE ? NONE : room->users.at[user].last_change;
    for (uint32_t at = last; at != NONE; at = room->acts.at[at].previous)
        if (room->acts.at[at].rank == RANK_OWNER && kind_is_removal(room->acts.at[at].kind) &&
            holds(room, view, at))
            VEC_PUSH(dismissals, at);
    for (uint32_t at = last; at != NONE && !holds_one; at = room->acts.at[at].previous) {
        holds_one = room->acts.at[at].kind == KIND_PROMOTE && holds(room, view, at);
        for (uint32_t i = 0; holds_one && i < dismissals.count; i++)
            holds_one = holds(room, room->acts.at[at].view, dismissals.at[i]);
    }
    VEC_FREE(dismissals);
    return holds_one;
}

enum rank authority_rank(const struct room *room, uint32_t change)
{
    switch (change == NONE ? KIND_LEAVE : room->acts.at[change].kind) {
    case KIND_CREATE:
        return RANK_OWNER;
    case KIND_PROMOTE:
        return RANK_MODERATOR;
    case KIND_JOIN:
    case KIND_DEMOTE:
        return RANK_MEMBER;
    default:
        return RANK_NONE;
    }
}
