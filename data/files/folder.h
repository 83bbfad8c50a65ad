/* A real folder as a disk. */
#ifndef MEGCHAT_DATA_FILES_FOLDER_H
#define MEGCHAT_DATA_FILES_FOLDER_H

#include "data/files/disk.h"

/* Makes the folder and its parents, private, if they are missing. */
struct disk *folder_open(const char *path, struct error *error);
void folder_close(struct disk *disk);

#endif
