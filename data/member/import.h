/* Takes a file of events, of any rooms and in any order, through the monitor. */
#ifndef MEGCHAT_DATA_MEMBER_IMPORT_H
#define MEGCHAT_DATA_MEMBER_IMPORT_H

#include "data/replica/replica.h"
#include "src/input/text_file.h"

struct import_report {
    /* Hears of each event that was refused, and of the first that lack a parent, with its line. */
    void (*tell)(void *context, const char *problem);
    /* Hears of each room that the file had events of, at the end. May be NULL. */
    void (*finish_room)(void *context, struct store *store);
    void *context;
    uint64_t stored, known, voided, refused, waiting;
};

/* Takes the file. False only if the file is empty, or it or the disk failed. */
bool import_events(struct replica *replica, struct text_file *file, struct import_report *report,
                   struct error *error);

#endif
