/* The demo: the UI in a throwaway home, with scripted bots. Each bot is a real replica with its own
 * files, and syncs with the user's by the real protocol, through memory in place of sockets. */
#include "data/member/actions.h"
#include "data/member/messages.h"
#include "lib/handle/door.h"
#include "src/base/logger.h"
#include "ui/cli/cli.h"
#include "ui/terminal/app.h"

#include <ev.h>
#include <ftw.h>
#include <unistd.h>

#define ADDRESS "ws://demo.invalid"
#define STEP_SECONDS 0.05

enum { TALKERS = 2, BOTS = 14, OPEN_FOLDERS = 8, CATCH_UP_MS = 20000 };
enum { ADA, BO, CROWD };

static const struct cue {
    int64_t at;
    enum { SAY, CUT, HEAL } deed;
    uint32_t who;
    const char *text;
} script[] = {
    {0, SAY, ADA, "Hello! We are bots, each with its own replica of this room."},
    {600, SAY, BO, "Watch the width in the status bar. I am going offline."},
    {1200, CUT, BO, NULL},
    {1300, SAY, BO, "I can still write: it goes to my own disk."},
    {1600, SAY, ADA, "Meanwhile we carry on here."},
    {1900, SAY, BO, "Now I reconnect. Our histories have forked: width 2."},
    {2200, SAY, ADA, "Neither side knows what the other is saying."},
    {2800, HEAL, BO, NULL},
    {4400, SAY, ADA, "This message names both ends as parents: width 1 again."},
    {5200, SAY, BO, "Next, twelve more bots all write at once while cut off."},
    {5300, CUT, CROWD, NULL},
    {5400, SAY, CROWD, "Anyone there?"},
    {6000, HEAL, CROWD, NULL},
    {9000, SAY, ADA, "The width passed 10, so one of us sent dummy events to collapse it."},
    {9600, SAY, BO,
     "Your turn: type a message, F2 for the graph, F3 for the width, /quit to leave."},
};

struct bot {
    struct meg client;
    struct syncer *syncer;
    struct store *store;
    /* The two ends of its connection, or NULL. */
    struct session *own_end, *users_end;
    bool is_cut;
    int64_t tick_at;
};

struct demo {
    struct syncer *users_syncer;
    struct bot bots[BOTS];
    size_t next_cue;
    int64_t started_at;
    ev_timer timer;
};

static void dial(void *bot, struct session *session, const char *url)
{
    (void)url;
    ((struct bot *)bot)->own_end = session;
}

static void wake(void *bot, struct session *session)
{
    (void)bot, (void)session;
}

static void schedule(void *bot, int64_t at)
{
    ((struct bot *)bot)->tick_at = at;
}

static void hang_up(const struct demo *demo, struct bot *bot)
{
    if (!bot->users_end)
        return;
    syncer_end_session(demo->users_syncer, bot->users_end,
                       &(struct error){.message = "the bot went offline"});
    if (bot->own_end)
        syncer_end_session(bot->syncer, bot->own_end, &(struct error){.message = "offline"});
    bot->own_end = bot->users_end = NULL;
}

static bool carry(struct session *from, struct session *to)
{
    struct buffer frame = {0};
    const bool has_frame = session_next(from, &frame);
    if (has_frame)
        session_receive(to, buffer_span(&frame));
    buffer_free(&frame);
    return has_frame;
}

static bool run_bot(struct demo *demo, struct bot *bot)
{
    static const uint8_t binding[KEY_BYTES];
    if (syncer_now(bot->syncer) >= bot->tick_at) {
        bot->tick_at = NEVER;
        syncer_tick(bot->syncer);
    }
    if (bot->is_cut || !bot->own_end)
        return false;
    if (!bot->users_end) {
        bot->users_end = syncer_accept(demo->users_syncer, "a bot");
        session_start(bot->users_end, binding, 1);
        session_start(bot->own_end, binding, 1);
        return true;
    }
    const bool sent = carry(bot->own_end, bot->users_end);
    return carry(bot->users_end, bot->own_end) || sent;
}

static void settle(struct demo *demo)
{
    for (bool is_busy = true; is_busy;) {
        is_busy = false;
        for (uint32_t i = 0; i < BOTS; i++)
            is_busy |= demo->bots[i].syncer && run_bot(demo, &demo->bots[i]);
    }
}

static void perform(const struct demo *demo, struct bot *bot, const struct cue *cue)
{
    struct error error;
    if (cue->deed != SAY)
        bot->is_cut = cue->deed == CUT;
    else if (!message_send(bot->store, &(struct message){.text = span_of(cue->text)}, NULL, &error))
        logger_failure("send a bot's message", &error);
    if (cue->deed == CUT)
        hang_up(demo, bot);
}

static void on_step(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct demo *demo = timer->data;
    settle(demo);
    if (demo->next_cue == COUNT_OF(script) ||
        syncer_now(demo->users_syncer) - demo->started_at < script[demo->next_cue].at)
        return;
    const struct cue *cue = &script[demo->next_cue++];
    for (uint32_t i = cue->who; i < (cue->who == CROWD ? BOTS : cue->who + 1); i++)
        perform(demo, &demo->bots[i], cue);
    settle(demo);
}

/* On a busy machine the user's side waits for the disk, or for its next slice of time. The loop
 * that would see to both is not running yet. */
static void catch_up(struct demo *demo, const struct bot *bot)
{
    const struct store *users_store =
        replica_find(syncer_replica(demo->users_syncer), store_id(bot->store));
    const int64_t deadline = syncer_now(bot->syncer) + CATCH_UP_MS;
    settle(demo);
    while (graph_size(store_graph(bot->store)) != graph_size(store_graph(users_store)) &&
           syncer_now(bot->syncer) < deadline) {
        syncer_heed_disk(demo->users_syncer);
        syncer_tick(demo->users_syncer);
        settle(demo);
    }
}

static bool add_bot(struct demo *demo, uint32_t number, const char *folder, const struct link *link,
                    struct error *error)
{
    struct bot *bot = &demo->bots[number];
    struct buffer path = {0}, nick = {0};
    if (number < TALKERS)
        buffer_add_text(&nick, number == ADA ? "ada-bot" : "bo-bot");
    else
        buffer_printf(&nick, "bot-%u", BOTS - number);
    buffer_printf(&path, "%s/%s", folder, nick.bytes);
    bool ok = client_open(&bot->client, path.bytes, true, error) &&
              (bot->store = replica_open(bot->client.replica, &link->room, error));
    if (ok) {
        const struct syncer_options options = {.maintenance.width_threshold =
                                                   bot->client.home.settings.width_threshold,
                                               .period = SYNC_PERIOD_MS};
        bot->syncer = syncer_new(
            bot->client.replica, &options,
            (struct transport){.context = bot, .dial = dial, .wake = wake, .schedule = schedule});
        syncer_pursue(bot->syncer, bot->store, ADDRESS, link);
        catch_up(demo, bot);
        ok = action_join(bot->store, link, nick.bytes, error);
        syncer_pursue(bot->syncer, bot->store, ADDRESS, NULL);
        catch_up(demo, bot);
    }
    buffer_free(&path);
    buffer_free(&nick);
    return ok;
}

static bool stage(struct demo *demo, struct meg *client, const char *folder, struct error *error)
{
    struct store *store = action_create(client->replica, "demo", "you", error);
    struct link link = {0};
    bool ok = store &&
              action_set_text(store, KIND_TOPIC,
                              "Real replicas, in a home that is removed when you quit", error) &&
              action_invite(store, &(string_list){0}, &link, error);
    if (ok)
        demo->users_syncer = client_syncer(client);
    for (uint32_t i = BOTS; ok && i-- > 0;)
        ok = add_bot(demo, i, folder, &link, error);
    link_free(&link);
    return ok;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

bool run_demo(struct invocation *call)
{
    struct buffer folder = {0};
    struct demo demo = {0};
    /* The terminal is taken, and the home does not last. */
    logger_start(LEVEL_OFF, NULL);
    buffer_printf(&folder, "%s/megchat-demo-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    if (!mkdtemp(folder.bytes)) {
        error_set_errno(&call->error, "cannot make %s", folder.bytes);
        buffer_free(&folder);
        return false;
    }
    bool ok = called(call, meg_open(folder.bytes, 0, &call->client));
    door_enter(call->client);
    ok = ok && stage(&demo, call->client, folder.bytes, &call->error);
    if (ok) {
        demo.started_at = syncer_now(demo.users_syncer);
        ev_timer_init(&demo.timer, on_step, 0, STEP_SECONDS);
        demo.timer.data = &demo;
        ev_timer_start(call->client->loop, &demo.timer);
        door_leave(call->client, true);
        ok = app_run(call->client, NULL, &call->error);
        door_enter(call->client);
        ev_timer_stop(call->client->loop, &demo.timer);
    }
    for (uint32_t i = 0; i < BOTS; i++) {
        struct bot *bot = &demo.bots[i];
        hang_up(&demo, bot);
        if (bot->own_end)
            syncer_end_session(bot->syncer, bot->own_end,
                               &(struct error){.message = "the demo is over"});
        if (bot->syncer)
            syncer_free(bot->syncer);
        client_close(&bot->client);
    }
    door_leave(call->client, true);
    meg_close(call->client);
    call->client = NULL;
    nftw(folder.bytes, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
    buffer_free(&folder);
    return ok;
}
