/* The user's devices, as the room for one tells of them. */
#ifndef MEGCHAT_DATA_PERSON_DEVICES_H
#define MEGCHAT_DATA_PERSON_DEVICES_H

#include "data/person/ledger.h"

/* By ID, the names of the devices that have come since this one, until the user has been told. */
#define NEW_DEVICES_NOTE "new_devices"

struct device_id {
    char text[12];
};

/* This device's. A copy of the home gets another. It is empty until devices_enrol. */
struct device_id devices_own_id(const struct store *own);
/* These two run between store_begin and store_commit. */
bool devices_enrol(struct store *own, struct error *error);
/* Notes the new ones, and once a day puts this one's entry into `due`. */
bool devices_tend(struct store *own, const struct ledger *ledger, json_t *due, struct error *error);

struct device_entry {
    /* Both belong to the ledger. */
    const char *id, *name;
    int64_t since, heard_at;
};
typedef VEC(struct device_entry) device_list;
/* The oldest first. */
void devices_list(const struct ledger *ledger, device_list *devices);

#endif
