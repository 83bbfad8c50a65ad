/* Compares the incremental resolver with the rules of authority, written plainly over sets of
 * events. */
#include "src/room/resolver.h"
#include "tests/unit/unit.h"

enum { EVENTS = 64, USERS = 6, OWNERS = 2 };

typedef uint64_t set;
#define BIT(n) ((set)1 << (n))
#define EACH(e, in)                                                                                \
    for (int(e) = 0; (e) < count; (e)++)                                                           \
        if ((in)&BIT(e))

static struct fact {
    enum kind kind;
    int sender, subject;
    /* The invitation that a join or a revocation names. */
    int link;
    set ancestors;
    /* Among its ancestors: the sender's rank, and the change that gave it. */
    enum rank rank;
    int auth_act;
    int64_t clamped;
    struct signer *key;
    struct event *event;
} facts[EVENTS];
static int count;

static bool concurrent(int a, int b)
{
    return a != b && !(facts[a].ancestors & BIT(b)) && !(facts[b].ancestors & BIT(a));
}

static bool is_void(int e, set world);

/* Between concurrent changes to one user, the higher rank wins. */
static bool is_winning_ban(int ban, set world)
{
    if (facts[ban].kind != KIND_BAN || is_void(ban, world))
        return false;
    EACH(e, world)
    if ((facts[e].kind == KIND_PROMOTE || facts[e].kind == KIND_DEMOTE) &&
        facts[e].subject == facts[ban].subject && concurrent(e, ban) &&
        facts[e].rank > facts[ban].rank)
        return false;
    return true;
}

/* A removal revokes every link that was not made after it. */
static bool revokes(int e, int link, set world)
{
    return facts[e].kind == KIND_REVOKE
               ? facts[e].link == link && !is_void(e, world)
               : !(facts[link].ancestors & BIT(e)) && is_winning_ban(e, world);
}

static bool is_void(int e, set world)
{
    const struct fact *fact = &facts[e];
    if (fact->rank == RANK_OWNER)
        return false;
    EACH(r, world)
    {
        if (!concurrent(r, e))
            continue;
        const bool is_about_sender = facts[r].subject == fact->sender;
        if (fact->kind == KIND_JOIN ? revokes(r, fact->link, world)
            : kinds[fact->kind].needs == RANK_MODERATOR
                ? is_about_sender && facts[r].rank == RANK_OWNER &&
                      (facts[r].kind == KIND_BAN || facts[r].kind == KIND_DEMOTE)
                : is_about_sender && is_winning_ban(r, world))
            return true;
    }
    return is_void(fact->kind == KIND_JOIN ? fact->link : fact->auth_act, world);
}

static bool beats(int a, int b)
{
    const struct fact *x = &facts[a], *y = &facts[b];
    const int64_t keys[][2] = {{x->rank, y->rank},
                               {x->kind == KIND_BAN, y->kind == KIND_BAN},
                               {kind_is_removal(x->kind), kind_is_removal(y->kind)},
                               {x->clamped, y->clamped},
                               {x->event->depth, y->event->depth},
                               {x->event->ts, y->event->ts},
                               {memcmp(&x->event->id, &y->event->id, KEY_BYTES), 0}};
    size_t i = 0;
    while (keys[i][0] == keys[i][1])
        i++;
    return keys[i][0] > keys[i][1];
}

/* Of the changes to a user, or to the topic for -1. */
static int winner(int user, set world)
{
    set changes = 0, superseded = 0;
    int best = -1;
    if (user >= 0 && user < OWNERS)
        return 0;
    EACH(e, world)
    if ((user < 0 ? facts[e].kind == KIND_TOPIC
                  : kinds[facts[e].kind].membership && facts[e].subject == user) &&
        (facts[e].kind == KIND_BAN ? is_winning_ban(e, world) : !is_void(e, world)))
        changes |= BIT(e);
    EACH(e, changes) superseded |= facts[e].ancestors;
    EACH(e, changes & ~superseded) if (best < 0 || beats(e, best)) best = e;
    return best;
}

static enum rank rank_in(int user, set world)
{
    const int change = winner(user, world);
    if (change < 0 || facts[change].kind == KIND_BAN || facts[change].kind == KIND_LEAVE)
        return RANK_NONE;
    return change == 0                          ? RANK_OWNER
           : facts[change].kind == KIND_PROMOTE ? RANK_MODERATOR
                                                : RANK_MEMBER;
}

static bool is_appointed(int user, set world)
{
    EACH(p, world)
    {
        bool stands = facts[p].kind == KIND_PROMOTE && facts[p].subject == user;
        EACH(r, world & ~facts[p].ancestors)
        stands &= !(facts[r].subject == user && facts[r].rank == RANK_OWNER &&
                    (facts[r].kind == KIND_BAN || facts[r].kind == KIND_DEMOTE));
        if (stands)
            return true;
    }
    return false;
}

static bool is_admitted(const struct fact *fact)
{
    const set past = fact->ancestors;
    if (fact->kind == KIND_JOIN) {
        if (fact->rank != RANK_NONE || !(past & BIT(fact->link)) || is_void(fact->link, past))
            return false;
        EACH(e, past) if (revokes(e, fact->link, past)) return false;
        return true;
    }
    const enum rank subject = rank_in(fact->subject, past);
    if (fact->rank < kinds[fact->kind].needs ||
        (kinds[fact->kind].membership && subject == RANK_OWNER))
        return false;
    return fact->kind == KIND_BAN ? subject < fact->rank && (fact->rank == RANK_OWNER ||
                                                             !is_appointed(fact->subject, past))
                                  : fact->kind != KIND_DEMOTE || subject == RANK_MODERATOR;
}

static struct signer *users[USERS];

static json_t *content_of(const struct fact *fact, const struct room_id *room)
{
    const struct signer *key = fact->kind == KIND_INVITE ? fact->key : facts[fact->link].key;
    return json_pack(
        "{ss* ss ss ss so si}", "membership", kinds[fact->kind].membership, "user",
        user_id_text(&users[fact->subject]->id).text, "key", user_id_text(&key->id).text,
        "invitation", event_id_text(&facts[fact->link].event->id).text, "proof",
        proof_make(key, JOIN_PURPOSE, room, users[fact->sender]->id.bytes), "n", count);
}

static struct fact invent(struct random *random, const struct room_id *room)
{
    static const enum kind choices[] = {
        KIND_MESSAGE, KIND_MESSAGE, KIND_TOPIC,   KIND_JOIN,   KIND_JOIN,   KIND_JOIN,  KIND_JOIN,
        KIND_LEAVE,   KIND_BAN,     KIND_PROMOTE, KIND_DEMOTE, KIND_INVITE, KIND_REVOKE};
    struct fact fact = {.kind = choices[random_below(random, COUNT_OF(choices))],
                        .sender = (int)random_below(random, USERS),
                        .key = facts[0].key};
    const bool names_other =
        fact.kind == KIND_BAN || fact.kind == KIND_PROMOTE || fact.kind == KIND_DEMOTE;
    fact.subject = names_other ? (int)random_below(random, USERS) : fact.sender;
    EACH(e, ~(set)0)
    if (facts[e].kind == KIND_INVITE && (fact.link == 0 || random_chance(random, 0.6)))
        fact.link = e;
    if (fact.link == 0 && (fact.kind == KIND_JOIN || fact.kind == KIND_REVOKE))
        fact.kind = KIND_INVITE;
    if (fact.kind == KIND_INVITE)
        fact.key = signer_new(NULL);

    struct event_id parents[3];
    struct event_draft draft = {room, kinds[fact.kind].type, content_of(&fact, room), parents,
                                .ts = fact.clamped = random_below(random, 4 + count)};
    for (set chosen = 0;
         draft.parent_count == 0 || (draft.parent_count < 3 && random_chance(random, 0.4));) {
        const int parent = count - 1 - (int)random_below(random, MIN(count, 6));
        if (chosen & BIT(parent))
            continue;
        chosen |= BIT(parent);
        parents[draft.parent_count++] = facts[parent].event->id;
        draft.depth = MAX(draft.depth, facts[parent].event->depth + 1);
        fact.ancestors |= facts[parent].ancestors | BIT(parent);
        fact.clamped = MAX(fact.clamped, facts[parent].clamped);
    }
    fact.event = event_freed_later(event_sign(&draft, users[fact.sender], &test_error));
    json_decref(draft.content);
    fact.rank = rank_in(fact.sender, fact.ancestors);
    fact.auth_act = winner(fact.sender, fact.ancestors);
    return fact;
}

static void assert_agreement(const struct room *room)
{
    const set all = ~(set)0;
    set kept = 0, covered = 0;
    EACH(e, all) if (!is_void(e, all)) kept |= BIT(e) | facts[e].ancestors;
    EACH(e, kept) covered |= facts[e].ancestors;
    EACH(e, all)
    {
        const uint32_t node = graph_lookup(room_graph(room), &facts[e].event->id);
        MUST(node != NONE || !(kept & BIT(e)));
        if (node == NONE)
            continue;
        MUST(room_is_void(room, node) == is_void(e, all));
        MUST((room_void_cause(room, node) != NONE) == is_void(e, all));
        MUST(graph_node(room_graph(room), node)->retired == !(kept & BIT(e)));
        MUST(graph_is_extremity(room_graph(room), node) == !!(kept & ~covered & BIT(e)));
    }
    for (int user = 0; user < USERS; user++)
        ck_assert_int_eq(room_rank(room, room_find_user(room, &users[user]->id)),
                         rank_in(user, all));
    const int topic = winner(-1, all);
    ck_assert_uint_eq(room_setting(room, KIND_TOPIC),
                      topic < 0 ? NONE : graph_lookup(room_graph(room), &facts[topic].event->id));
}

PROPERTY(the_resolver_follows_the_rules, 150)
{
    struct random random = {_i};
    struct verdict verdict;
    for (int user = 0; user < USERS; user++)
        users[user] = signer_new(NULL);
    json_t *owners = json_pack("{s[ss]}", "owners", user_id_text(&users[0]->id).text,
                               user_id_text(&users[1]->id).text);
    struct event *root =
        event_sign(&(struct event_draft){.type = "m.room.create", .content = owners, .depth = 1},
                   users[0], &test_error);
    event_freed_later(root);
    struct room *room = room_new(&root->room);
    count = 0;
    for (struct fact fact = {.kind = KIND_CREATE,
                            .rank = RANK_OWNER,
                            .key = users[0],
                            .event = root};
         count < EVENTS; fact = invent(&random, &root->room)) {
        const bool admitted =
            monitor_judge(room, fact.event, false, &verdict, &test_error) == ADMITTED;
        ck_assert_msg(admitted == is_admitted(&fact), "seed %d, event %d", _i, count);
        if (!admitted)
            continue;
        facts[count++] = fact;
        resolver_apply(room, fact.event, &verdict);
        assert_agreement(room);
    }

    /* Through the door, in any order. */
    string_list lines = {0};
    EACH(e, ~(set)0) VEC_PUSH(lines, facts[e].event->line.bytes);
    struct device *relay = device_new(NULL);
    device_open(relay, &root->room);
    shuffle(&lines, &random);
    VEC_EACH (line, lines)
        device_take(relay, *line);
    ck_assert_mem_eq(graph_digest(store_graph(relay->store)).bytes,
                     graph_digest(room_graph(room)).bytes, KEY_BYTES);
    device_start(relay);
    ck_assert_mem_eq(graph_digest(store_graph(relay->store)).bytes,
                     graph_digest(room_graph(room)).bytes, KEY_BYTES);
    VEC_FREE(lines);
    room_free(room);
    json_decref(owners);
}
