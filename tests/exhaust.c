/* Runs every history of a few acts among an owner, a moderator, a member and a joiner, in every
 * order of delivery, against the promises of witness.h: exhaust [ACTS]
 *
 * Before each act its actor receives any subset of the earlier acts that it lacks. After the last,
 * everyone receives them all, in each order. Each choice is explored in a process of its own. */
#include "data/member/membership.h"
#include "tests/support/witness.h"

#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum person { OWNER, MODERATOR, MEMBER, JOINER, PEOPLE };
enum deed { SAY, DELETE, FALSE_KEYS, JOIN, REVOKE, BAN, DEMOTE, UNDO };
enum { MAX_ACTS = 4, DEFAULT_ACTS = 2, MAX_ROUNDS = 10 };

/* The object of a join or a revocation is whoever made the link. */
static const struct move {
    enum person actor;
    enum deed deed;
    enum person object;
    const char *words;
} moves[] = {
    {OWNER, BAN, MEMBER, "the owner bans the member"},
    {OWNER, BAN, MODERATOR, "the owner bans the moderator"},
    {OWNER, DEMOTE, MODERATOR, "the owner demotes the moderator"},
    {OWNER, UNDO, MODERATOR, "the owner undoes the moderator's act"},
    {OWNER, REVOKE, MODERATOR, "the owner revokes the link"},
    {MODERATOR, BAN, MEMBER, "the moderator bans the member"},
    {MODERATOR, BAN, JOINER, "the moderator bans the joiner"},
    {MODERATOR, REVOKE, MODERATOR, "the moderator revokes the link"},
    {MEMBER, SAY, MEMBER, "the member writes"},
    {MEMBER, DELETE, MEMBER, "the member deletes"},
    {MEMBER, FALSE_KEYS, MEMBER, "the member writes false keys"},
    {JOINER, JOIN, MODERATOR, "the joiner joins and writes"},
};

static struct device *devices[PEOPLE];
static struct witness witnesses[PEOPLE];
static struct link shared_link;
/* All that each act's actor had after it; and as bits, the acts that each person has received. */
static string_list snapshots[MAX_ACTS];
static uint32_t known_with[MAX_ACTS], known[PEOPLE], act_count, most_acts;
static struct buffer story;
static struct totals {
    unsigned long long passed, failed;
} * totals;

static void end_run(bool ok)
{
    ++*(ok ? &totals->passed : &totals->failed);
    if (!ok && totals->failed <= 10)
        printf("%s: %s\n", buffer_text(&story), test_error.message);
    fflush(stdout);
    _exit(0);
}

/* True in a new process. The caller's own waits for that one, and gets false. */
static bool branch(void)
{
    const pid_t child = fork();
    int status;
    if (child == 0)
        return true;
    if (waitpid(child, &status, 0) != child || status != 0) {
        printf("a run crashed after: %s\n", buffer_text(&story));
        fflush(stdout);
        totals->failed++;
    }
    return false;
}

static void look(enum person person)
{
    if (!witness_look(&witnesses[person], devices[person], &test_error))
        end_run(false);
}

static void receive(enum person person, const string_list *lines)
{
    struct device *device = devices[person];
    MUST(store_begin(device->store, &test_error));
    VEC_EACH (line, *lines)
        device_take(device, *line);
    MUST(store_commit(device->store, &test_error));
    look(person);
    device_tend(device);
}

/* A snapshot is sent without what everybody had from the start. */
static string_list news_of(enum person person)
{
    static uint32_t common;
    string_list lines = {0};
    device_export(devices[person], &lines);
    if (!common)
        common = lines.count;
    string_list news = {0};
    for (uint32_t i = common; i < lines.count; i++)
        VEC_PUSH(news, lines.at[i]);
    return news;
}

static void deliver(enum person person, uint32_t act)
{
    if (!(known[person] >> act & 1))
        receive(person, &snapshots[act]);
    known[person] |= known_with[act];
}

static bool all_agree(void)
{
    const struct digest expected = graph_digest(store_graph(devices[OWNER]->store));
    for (enum person person = 0; person < PEOPLE; person++)
        if (memcmp(graph_digest(store_graph(devices[person]->store)).bytes, expected.bytes,
                   KEY_BYTES) != 0)
            return false;
    return true;
}

/* Everyone syncs with the owner until nothing changes. */
static void settle(void)
{
    for (uint32_t round = 0; !all_agree(); round++) {
        if (round == MAX_ROUNDS)
            end_run(FAIL(&test_error, "the replicas do not converge"));
        for (enum person person = MODERATOR; person < PEOPLE; person++) {
            const string_list theirs = news_of(person);
            receive(OWNER, &theirs);
        }
        const string_list all = news_of(OWNER);
        for (enum person person = MODERATOR; person < PEOPLE; person++)
            receive(person, &all);
    }
}

static void check_the_end(void)
{
    struct device *owner = devices[OWNER];
    settle();
    witness_admit(owner, devices[JOINER]);
    settle();
    struct link link = device_invite(owner);
    struct device *newcomer = device_join("newcomer", owner, &link);
    const struct room *room = store_room(owner->store);
    bool ok = true;
    for (enum person person = 0; ok && person < PEOPLE; person++) {
        struct device *device = devices[person];
        look(person);
        ok = witness_can_read(device, newcomer, &test_error);
        if (witnesses[person].written.count == 0 ||
            room_is_banned(room, room_find_user(room, &device->user->id)))
            continue;
        ok = ok && witness_is_heard(&witnesses[person], device, newcomer, &test_error);
        if (ok && strcmp(device_timeline(device), device_timeline(newcomer)) != 0)
            ok = FAIL(&test_error, "%s sees %s, and a newcomer %s", device->nick,
                      device_timeline(device), device_timeline(newcomer));
    }
    end_run(ok);
}

/* Each act comes with its ancestors, so it is never delivered before them. */
static void deliver_in_every_order(uint32_t delivered)
{
    if (delivered == (1U << act_count) - 1)
        check_the_end();
    for (uint32_t act = 0; act < act_count; act++) {
        if (delivered >> act & 1 || !branch())
            continue;
        buffer_printf(&story, "all get %u; ", act + 1);
        for (enum person person = 0; person < PEOPLE; person++)
            deliver(person, act);
        deliver_in_every_order(delivered | known_with[act]);
        _exit(0);
    }
}

static bool say(enum person person)
{
    struct event_id id;
    if (!message_send(devices[person]->store,
                      &(struct message){.text = span_of(devices[person]->nick)}, &id, &test_error))
        return false;
    VEC_PUSH(witnesses[person].written, id);
    return true;
}

static bool undo(struct device *owner, const struct device *moderator)
{
    const uint32_t node = device_last_moderation(owner, moderator);
    if (node == NONE)
        return false;
    const struct event_id act = graph_node(store_graph(owner->store), node)->id;
    return action_undo(owner->store, &moderator->user->id, &act, &test_error);
}

/* False if the actor, by what it knows, cannot do that. */
static bool make(const struct move *move)
{
    struct device *actor = devices[move->actor], *object = devices[move->object];
    const struct witness *own = &witnesses[move->actor];
    test_now += 10;
    switch (move->deed) {
    case SAY:
        return say(move->actor);
    case DELETE:
        return message_delete(actor->store, &own->written.at[own->written.count - 1], NULL,
                              &test_error);
    case FALSE_KEYS:
        device_write_false_keys(actor, &(struct random){act_count});
        return membership_of_self(actor->store) == MEMBERSHIP_MEMBER;
    case JOIN:
        return action_join(actor->store, &shared_link, actor->nick, &test_error) && say(JOINER);
    case REVOKE:
        return action_revoke(actor->store, &shared_link.invitation->id, &test_error);
    case UNDO:
        return undo(actor, object);
    default:
        return action_change_rank(actor->store, move->deed == BAN ? KIND_BAN : KIND_DEMOTE,
                                  &object->user->id, &test_error);
    }
}

/* Other subsets give an actor the same knowledge as one of these. */
static bool is_closed_superset(uint32_t acts, uint32_t held)
{
    for (uint32_t act = 0; act < act_count; act++)
        if (acts >> act & 1 && known_with[act] & ~acts)
            return false;
    return (acts & held) == held;
}

static void extend_history(void)
{
    if (act_count > 0)
        deliver_in_every_order(0);
    for (size_t i = 0; i < COUNT_OF(moves) && act_count < most_acts; i++) {
        const enum person actor = moves[i].actor;
        for (uint32_t acts = 0; acts < 1U << act_count; acts++) {
            if (!is_closed_superset(acts, known[actor]) || !branch())
                continue;
            buffer_printf(&story, "%s, knowing 0x%x; ", moves[i].words, acts);
            for (uint32_t act = 0; act < act_count; act++)
                if (acts >> act & 1)
                    deliver(actor, act);
            if (!make(&moves[i]))
                _exit(0);
            look(actor);
            known[actor] |= 1U << act_count;
            known_with[act_count] = known[actor];
            snapshots[act_count++] = news_of(actor);
            extend_history();
            _exit(0);
        }
    }
}

static void found_the_room(void)
{
    devices[OWNER] = device_founder("owner");
    devices[MODERATOR] = device_admit("moderator", devices[OWNER]);
    devices[MEMBER] = device_admit("member", devices[OWNER]);
    devices[JOINER] = device_new("joiner");
    MUST(say(MEMBER));
    device_pull(devices[OWNER], devices[MEMBER]);
    device_change_rank(devices[OWNER], KIND_PROMOTE, devices[MODERATOR]);
    device_pull(devices[MODERATOR], devices[OWNER]);
    shared_link = device_invite(devices[MODERATOR]);
    for (enum person person = 0; person < PEOPLE; person++) {
        device_pull(devices[person], devices[MODERATOR]);
        look(person);
    }
    news_of(OWNER);
}

int main(int count, char **words)
{
    most_acts = count > 1 ? (uint32_t)strtoul(words[1], NULL, 10) : DEFAULT_ACTS;
    totals = mmap(NULL, sizeof *totals, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    MUST(totals != MAP_FAILED && most_acts <= MAX_ACTS);
    test_seed(1);
    found_the_room();
    extend_history();
    printf("exhaustive: %llu passed, %llu failed\n", totals->passed, totals->failed);
    fflush(stdout);
    _exit(totals->failed > 0 || totals->passed == 0);
}
