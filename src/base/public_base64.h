/* Unpadded base64 for what is no secret: IDs, signatures and ciphertexts. libsodium's takes
 * constant time, which makes it several times slower; text.h has that for secrets. */
#ifndef MEGCHAT_BASE_PUBLIC_BASE64_H
#define MEGCHAT_BASE_PUBLIC_BASE64_H

#include "src/base/buffer.h"

enum alphabet { ALPHABET_URL_SAFE, ALPHABET_STANDARD };

#define BASE64_LENGTH(bytes) (((bytes)*4 + 2) / 3)

/* Writes BASE64_LENGTH(length) characters, and no NUL. */
void public_base64_encode(enum alphabet alphabet, const void *bytes, size_t length, char *text);
/* Fails unless the text is the one encoding of exactly `length` bytes. */
bool public_base64_decode(enum alphabet alphabet, struct span text, void *bytes, size_t length);

#endif
