/* An index is a snapshot of flat arrays. It is mapped, not read, so opening it costs the same at
 * any size. It is a cache: one that is damaged, or from another build, is ignored. */
#ifndef MEGCHAT_DATA_FILES_INDEX_H
#define MEGCHAT_DATA_FILES_INDEX_H

#include "data/files/disk.h"

struct index_mapping {
    void *bytes;
    size_t size;
};

bool index_save(struct disk *disk, const char *name, const section_list *sections,
                struct error *error);
/* Points the sections into a private mapping. If it fails, they are untouched. */
bool index_load(struct disk *disk, const char *name, const section_list *sections,
                struct index_mapping *mapping);
/* Free the sections first. */
void index_unload(struct disk *disk, struct index_mapping *mapping);

#endif
