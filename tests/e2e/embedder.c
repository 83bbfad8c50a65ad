/* Uses the library as a guest in its process: embedder HOME OTHER_HOME LINK. It joins with both
 * homes, in one poll loop, until each has heard the other, and checks that the process is as it
 * was. */
#include <meg.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CHECK(condition) ((condition) || (fprintf(stderr, "not so: %s\n", #condition), exit(1), 0))

enum { HOMES = 2, SIGNALS = 32, QUIET_MS = 300, MOST_WAKES = 1000 };

/* Names that the library has inside. */
int store_new, error_set, room_id;

static void on_pipe(int number)
{
    (void)number;
}

/* False if nothing woke it in time. */
static bool run_once(struct meg **megs, int timeout_ms)
{
    struct pollfd fds[HOMES] = {{meg_fd(megs[0]), POLLIN, 0}, {meg_fd(megs[1]), POLLIN, 0}};
    const int ready = poll(fds, HOMES, timeout_ms);
    for (int i = 0; i < HOMES; i++)
        if (fds[i].revents)
            meg_wait(megs[i], 0);
    return ready > 0;
}

static void check_graph(struct meg *meg)
{
    struct meg_event **ends, **forks, *parent;
    CHECK(meg_extremities(meg, "room", &ends) == MEG_OK && ends[0] && ends[1] && !ends[2]);
    CHECK(meg_event(meg, "room", ends[0]->parents[0], &parent) == MEG_OK);
    CHECK(parent->depth < ends[0]->depth && strcmp(ends[0]->type, "m.room.encrypted") == 0);
    CHECK(meg_forks(meg, "room", 1, &forks) == MEG_OK && forks[0]->children > 1 && !forks[1]);
    struct meg_message *message;
    CHECK(meg_message(meg, "room", ends[0]->id.text, &message) == MEG_OK &&
          strcmp(message->body, "hello") == 0);
    meg_free(message);
    meg_free(parent);
    meg_free(forks);
    meg_free(ends);
    CHECK(meg_event(meg, "room", "$none", &parent) == MEG_NOT_FOUND && !parent);
    CHECK(strstr(meg_error(meg), "no event"));
}

int main(int count, char **words)
{
    struct meg *megs[HOMES];
    struct sigaction before[SIGNALS], after;
    char folder[4096], now[4096];
    CHECK(count == 4 && getcwd(folder, sizeof folder));
    sigaction(SIGPIPE, &(struct sigaction){.sa_handler = on_pipe}, NULL);
    for (int number = 1; number < SIGNALS; number++)
        sigaction(number, NULL, &before[number]);

    CHECK(meg_open("/dev/null/home", 0, &megs[0]) == MEG_SYSTEM && *meg_error(megs[0]));
    meg_close(megs[0]);
    for (int i = 0; i < HOMES; i++)
        CHECK(meg_open(words[1 + i], 0, &megs[i]) == MEG_OK && meg_stay(megs[i], NULL) == MEG_OK);
    for (int i = 0; i < HOMES; i++) {
        struct meg_task *join = meg_join(megs[i], words[3]);
        while (meg_poll(join) == MEG_RUNNING)
            run_once(megs, -1);
        CHECK(meg_finish(join, NULL) == MEG_OK && meg_follow(megs[i], NULL, NULL) == MEG_OK);
    }
    /* An idle engine lets its host sleep. */
    for (int wakes = 0; run_once(megs, QUIET_MS); wakes++)
        CHECK(wakes < MOST_WAKES);
    for (int i = 0; i < HOMES; i++)
        CHECK(meg_send(megs[i], "room", "hello", NULL, NULL) == MEG_OK);
    for (int heard = 0; heard < HOMES;) {
        run_once(megs, -1);
        for (int i = 0; i < HOMES; i++)
            for (struct meg_change *change; (change = meg_next(megs[i])); meg_free(change))
                heard += change->kind == MEG_ON_MESSAGE && !change->is_own;
    }
    check_graph(megs[0]);

    for (int number = 1; number < SIGNALS; number++)
        CHECK(sigaction(number, NULL, &after) == 0 &&
              after.sa_handler == before[number].sa_handler);
    CHECK(getcwd(now, sizeof now) && strcmp(now, folder) == 0);
    for (int i = 0; i < HOMES; i++)
        meg_close(megs[i]);
    return 0;
}
