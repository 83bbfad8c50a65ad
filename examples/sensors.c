/* The graph as a plain replicated log. Two sensors, each with a home of its own, write while they
 * are apart. Then they meet through a relay, and both have the same readings in the same order.
 *
 *     cc sensors.c $(pkg-config --cflags --libs meg) -o sensors
 *     ./sensors NEW_HOME OTHER_NEW_HOME ws://RELAY:PORT
 */
#include <meg.h>
#include <stdlib.h>

#define READING "org.example.reading"

static void check(struct meg *meg, enum meg_code code)
{
    if (code == MEG_OK)
        return;
    fprintf(stderr, "sensors: %s\n", meg_error(meg));
    exit(EXIT_FAILURE);
}

static struct meg *open_sensor(const char *home, const char *name)
{
    struct meg *meg;
    const enum meg_code code = meg_open(home, 0, &meg);
    check(meg, code);
    check(meg, meg_set_nick(meg, name));
    return meg;
}

static void sync_log(struct meg *meg)
{
    check(meg, meg_finish(meg_sync(meg, "log", NULL), NULL));
}

static void print_log(struct meg *meg)
{
    struct meg_room *room;
    struct meg_message **readings;
    struct meg_id digest;
    check(meg, meg_room(meg, "log", &room));
    check(meg, meg_digest(meg, "log", &digest));
    check(meg, meg_log(meg, "log", READING, NULL, -100, &readings));
    printf("width %u, forks %u, digest %s:", room->width, room->forks, digest.text);
    for (struct meg_message **reading = readings; *reading; reading++)
        printf(" %s=%s", (*reading)->nick, (*reading)->body);
    puts("");
    meg_free(readings);
    meg_free(room);
}

int main(int count, char **words)
{
    if (count != 4) {
        fputs("usage: sensors NEW_HOME OTHER_NEW_HOME ws://RELAY:PORT\n", stderr);
        return 2;
    }
    struct meg *attic = open_sensor(words[1], "attic"), *cellar = open_sensor(words[2], "cellar");
    char *link;
    check(attic, meg_create(attic, "log", NULL, NULL, NULL));
    check(attic, meg_invite(attic, "log", (const char *[]){words[3], NULL}, NULL, 0, 0, &link));
    sync_log(attic);
    check(cellar, meg_finish(meg_join(cellar, link), NULL));
    sync_log(attic);
    meg_free(link);

    /* Without meg_stay, nothing travels until the next sync. */
    for (int hour = 0; hour < 3; hour++) {
        char json[32];
        snprintf(json, sizeof json, "{\"celsius\":%d}", 25 + hour);
        check(attic, meg_publish(attic, "log", READING, json, NULL));
        snprintf(json, sizeof json, "{\"celsius\":%d}", 9 - hour);
        check(cellar, meg_publish(cellar, "log", READING, json, NULL));
    }
    print_log(attic);
    print_log(cellar);

    sync_log(attic);
    sync_log(cellar);
    sync_log(attic);
    print_log(attic);
    print_log(cellar);

    meg_close(attic);
    meg_close(cellar);
    return EXIT_SUCCESS;
}
