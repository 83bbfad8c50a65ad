/* A bot that answers "!roll" in every room and private conversation, and goes on after a restart
 * from where it was.
 *
 *     cc dice_bot.c $(pkg-config --cflags --libs meg) -o dice_bot
 *     ./dice_bot HOME [LINK]
 */
#include <meg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static enum meg_code answer(struct meg *meg, const struct meg_message *message)
{
    char text[32];
    if (message->is_own || strcmp(message->body, "!roll") != 0)
        return MEG_OK;
    struct timespec now;
    timespec_get(&now, TIME_UTC);
    snprintf(text, sizeof text, "rolled a %ld", 1 + now.tv_nsec / 1000 % 6);
    return meg_send(meg, message->room.text, text, message->id.text, NULL);
}

int main(int count, char **words)
{
    struct meg *meg = NULL;
    if (count < 2 || count > 3) {
        fputs("usage: dice_bot HOME [LINK]\n", stderr);
        return 2;
    }
    if (meg_open(words[1], 0, &meg) != MEG_OK || meg_stay(meg, NULL) != MEG_OK ||
        meg_set_nick(meg, "dice") != MEG_OK || meg_follow(meg, NULL, "dice") != MEG_OK ||
        (count == 3 && meg_finish(meg_join(meg, words[2]), NULL) != MEG_OK)) {
        fprintf(stderr, "dice_bot: %s\n", meg_error(meg));
        meg_close(meg);
        return EXIT_FAILURE;
    }
    for (;;) {
        for (struct meg_change *change; (change = meg_next(meg)); meg_free(change))
            if ((change->kind == MEG_ON_MESSAGE && answer(meg, change->message) != MEG_OK) ||
                meg_handled(meg, change->room.text, change->event.text) != MEG_OK)
                fprintf(stderr, "dice_bot: %s\n", meg_error(meg));
        meg_wait(meg, -1);
    }
}
