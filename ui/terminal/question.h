/* A question that the user answers with a letter. A `y` may be the start of a word that is meant
 * for the input line, so it counts only once Enter or a pause shows that it stands alone. */
#ifndef MEGCHAT_UI_TERMINAL_QUESTION_H
#define MEGCHAT_UI_TERMINAL_QUESTION_H

#include "ui/text/editor.h"

struct asking {
    const char *text;
    /* The slash commands that `y` and `a` run. They name by ID what they act on. `all` may be NULL.
     */
    const char *yes, *all;
    /* The key that brought the question up, or 0. */
    int32_t asked_by;
    /* Enter is a yes too. */
    bool is_harmless;
};

struct question;

struct question *question_new(const struct asking *asking);
void question_free(struct question *question);
/* Adds it as visible text, with what has been typed. */
void question_add_text(const struct question *question, struct buffer *out);
/* The command that would run if nothing more were typed, or NULL. */
const char *question_chosen(const struct question *question);

struct answer {
    bool ends_question, takes_key;
    /* The question's, or NULL. */
    const char *command;
};

/* Letters that turn out to be prose go into the draft. */
struct answer question_key(struct question *question, int32_t key, struct editor *draft);

#endif
