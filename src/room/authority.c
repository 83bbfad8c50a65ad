#include "src/room/authority.h"

enum { MAX_LOOKS = 16 };

static bool holds(const struct room *room, uint32_t view, uint32_t act)
{
    return views_has(room->views, view, act);
}

/* Whether `other` is in the view and concurrent with `act`. */
static bool races(const struct room *room, const struct act *act, uint32_t other, uint32_t view)
{
    if (!holds(room, view, other) || holds(room, act->view, other))
        return false;
    return act->node == NONE ||
           !holds(room, room->acts.at[other].view, room->node_states.at[act->node].act);
}

/* An owner's change to the user that races with `act` and is of one of two kinds. */
static uint32_t racing_owner_change(const struct room *room, const struct act *act, uint32_t user,
                                    enum kind one, enum kind other, uint32_t view)
{
    for (uint32_t at = room->users.at[user].last_ruling; at != NONE;
         at = room->acts.at[at].previous_ruling) {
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
    return join->auth_act == NONE ? NONE : closing_cause(room, join->auth_act, join, view);
}

uint32_t authority_void_cause(const struct room *room, const struct act *act, uint32_t view)
{
    if (act->kind == KIND_JOIN)
        return join_void_cause(room, act, view);
    if (act->rank == RANK_OWNER || kinds[act->kind].needs >= RANK_MODERATOR)
        return moderation_void_cause(room, act, view);
    for (uint32_t at = room->users.at[act->sender].last_ruling; at != NONE;
         at = room->acts.at[at].previous_ruling)
        if (room->acts.at[at].kind == KIND_BAN && races(room, act, at, view) &&
            authority_ban_wins(room, at, view))
            return at;
    if (act->auth_act == NONE || room->acts.at[act->auth_act].kind != KIND_JOIN)
        return NONE;
    return join_void_cause(room, &room->acts.at[act->auth_act], view);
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
                                      : graph_loses_tie(room->graph, b->node, a->node);
}

/* For the whole room, the resolver has the answers ready. */
static bool takes_effect(const struct room *room, uint32_t at, uint32_t view)
{
    const struct act *act = &room->acts.at[at];
    if (view == VIEW_ALL)
        return act->kind == KIND_BAN ? act->wins : !act->is_void;
    if (act->kind == KIND_BAN)
        return authority_ban_wins(room, at, view);
    return authority_void_cause(room, act, view) == NONE;
}

void authority_link(struct room *room, uint32_t *last)
{
    struct act *acts = room->acts.at, *act = &acts[room->acts.count - 1];
    act->previous = act->skip = *last;
    *last = room->acts.count - 1;
    if (act->previous == NONE)
        return;
    /* Two skips of equal length make one longer skip, as digits carry in skew binary. */
    const struct act *previous = &acts[act->previous];
    act->position = previous->position + 1;
    if (previous->skip == NONE || acts[previous->skip].skip == NONE)
        return;
    const struct act *skipped = &acts[previous->skip];
    if (previous->position - skipped->position == skipped->position - acts[skipped->skip].position)
        act->skip = skipped->skip;
}

/* A walk back along one chain, over the acts of a view that no later effective one descends from.
 */
struct walk {
    const struct room *room;
    uint32_t view, superseded;
    /* One word of the acts that are in the first and not in the second. */
    uint32_t word;
    uint64_t bits;
};

/* The first such act from `at` back, or NONE. */
static uint32_t walk_from(struct walk *walk, uint32_t at)
{
    const struct views *views = walk->room->views;
    const struct act *acts = walk->room->acts.at;
    while (at != NONE) {
        if (walk->word != at / VIEW_WORD_BITS) {
            walk->word = at / VIEW_WORD_BITS;
            walk->bits = views_word(views, walk->view, walk->word) &
                         ~views_word(views, walk->superseded, walk->word);
        }
        if (walk->bits >> at % VIEW_WORD_BITS & 1)
            return at;
        const uint32_t bound = views_last(views, walk->view, walk->superseded, at);
        if (bound == NONE)
            return NONE;
        while (at != NONE && at > bound)
            at = acts[at].skip != NONE && acts[at].skip > bound ? acts[at].skip : acts[at].previous;
    }
    return NONE;
}

uint32_t authority_winner(const struct room *room, uint32_t last, uint32_t view)
{
    const uint32_t mark = views_mark(room->views);
    struct walk walk = {.room = room, .view = view, .superseded = VIEW_EMPTY, .word = NONE};
    uint32_t winner = NONE, united = VIEW_EMPTY;
    for (uint32_t at = walk_from(&walk, last); at != NONE;
         at = walk_from(&walk, room->acts.at[at].previous)) {
        const struct act *act = &room->acts.at[at];
        if (!takes_effect(room, at, view))
            continue;
        if (winner == NONE || beats(room, act, &room->acts.at[winner]))
            winner = at;
        if (act->previous == NONE || act->view_before == united)
            continue;
        united = act->view_before;
        walk.superseded = views_union(room->views, walk.superseded, united);
        walk.word = NONE;
    }
    views_rewind(room->views, mark);
    return winner;
}

void authority_note_change(struct room *room, uint32_t user)
{
    struct user *record = &room->users.at[user];
    const struct act *act = &room->acts.at[record->last_change];
    if (record->current == UNDECIDED || !takes_effect(room, record->last_change, VIEW_ALL))
        return;
    if (record->current != NONE && holds(room, act->view, record->current))
        record->current = UNDECIDED;
    else if (record->current == NONE || beats(room, act, &room->acts.at[record->current]))
        record->current = record->last_change;
}

uint32_t authority_current(const struct room *room, uint32_t user)
{
    struct user *record = &room->users.at[user];
    if (record->current == UNDECIDED)
        record->current = authority_winner(room, record->last_change, VIEW_ALL);
    return record->current;
}

/* Whether no act that bears on the user's membership is in the one view and not in the other. It
 * looks at a few acts only, and says no if there are more. */
static bool adds_nothing_for(const struct room *room, uint32_t user, uint32_t view, uint32_t other)
{
    uint32_t at = views_last(room->views, view, other, NONE);
    for (uint32_t looks = 0; at != NONE && at > 0 && looks < MAX_LOOKS; looks++) {
        const struct act *act = &room->acts.at[at];
        const bool is_own_change = kinds[act->kind].membership && act->subject == user;
        if (is_own_change || kind_can_void(act->kind))
            return false;
        at = views_last(room->views, view, other, at - 1);
    }
    return at == NONE;
}

uint32_t authority_change_within(const struct room *room, uint32_t user, uint32_t view)
{
    if (user == NONE)
        return NONE;
    const struct user *record = &room->users.at[user];
    const uint32_t cached = record->cached_view;
    if (cached == view || (cached != NONE && adds_nothing_for(room, user, view, cached) &&
                           adds_nothing_for(room, user, cached, view)))
        return record->cached_change;
    return authority_winner(room, record->last_change, view);
}

bool authority_holds_appointment(const struct room *room, uint32_t user, uint32_t view)
{
    index_list dismissals = {0};
    bool holds_one = false;
    const uint32_t last = user == NONE ? NONE : room->users.at[user].last_ruling;
    for (uint32_t at = last; at != NONE; at = room->acts.at[at].previous_ruling)
        if (room->acts.at[at].rank == RANK_OWNER && kind_is_removal(room->acts.at[at].kind) &&
            holds(room, view, at))
            VEC_PUSH(dismissals, at);
    for (uint32_t at = last; at != NONE && !holds_one; at = room->acts.at[at].previous_ruling) {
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
