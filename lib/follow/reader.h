/* Where a follower of meg.h is in each room. It keeps places and no changes, so one that stalls
 * costs nothing: what it has yet to hear is in the rooms' logs. */
#ifndef MEGCHAT_LIB_FOLLOW_READER_H
#define MEGCHAT_LIB_FOLLOW_READER_H

struct reader;

/* It may be NULL. */
void reader_free(struct reader *reader);

#endif
