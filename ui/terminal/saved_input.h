/* The drafts and the input history between runs, encrypted in the home's file "input". */
#ifndef MEGCHAT_UI_TERMINAL_SAVED_INPUT_H
#define MEGCHAT_UI_TERMINAL_SAVED_INPUT_H

#include "src/base/hash.h"
#include "ui/terminal/workspace.h"

/* Zeroed to start with. */
struct saved_input {
    /* Of what the file holds, so that the same is not written again. */
    uint8_t hash[KEY_BYTES];
};

/* Call it once the rooms have their panes. A file that cannot be read is passed over. */
void saved_input_load(struct saved_input *saved, struct workspace *workspace);
/* With the setting keep_input off, it removes the file. */
bool saved_input_save(struct saved_input *saved, const struct workspace *workspace,
                      struct error *error);
/* Whether the pane's draft would outlast the program. */
bool saved_input_keeps(const struct pane *pane);

#endif
