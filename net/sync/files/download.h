/* One file on its way from one peer. The receiver asks for it piece by piece, and for no more at a
 * time than the link carries without a queue. So a message never waits long behind a file, wherever
 * on the way the link is slow. */
#ifndef MEGCHAT_NET_SYNC_FILES_DOWNLOAD_H
#define MEGCHAT_NET_SYNC_FILES_DOWNLOAD_H

#include "data/files/blob.h"
#include "net/sync/wire/frame.h"
#include "net/sync/wire/route.h"

struct download;

/* Borrows the route, and asks for the first pieces. */
struct download *download_new(struct route *route, const struct blob *blob);
void download_free(struct download *download);
/* Only BLOB_GOES_ON allows another call. */
enum blob_result download_receive(struct download *download, const struct frame *piece,
                                  struct error *error);
uint64_t download_bytes_done(const struct download *download);
int64_t download_progress_at(const struct download *download);

#endif
