/* The file of lines that were set aside from a log. A later deletion could not tell which of them
 * to erase, so they keep their structure and their IDs, and nothing that could be content. */
#ifndef MEGCHAT_DATA_FILES_DAMAGED_LINES_H
#define MEGCHAT_DATA_FILES_DAMAGED_LINES_H

#include "data/files/disk.h"

bool damaged_lines_add(struct disk *disk, const char *name, struct span line, struct error *error);
/* Blanks the content that the first release could leave there. The file need not exist. */
bool damaged_lines_scrub(struct disk *disk, const char *name, struct error *error);

#endif
