/* UTF-8 text from people we do not trust, and small conversions. */
#ifndef MEGCHAT_BASE_TEXT_H
#define MEGCHAT_BASE_TEXT_H

#include "src/base/buffer.h"

/* Reads one code point and returns its length, at least 1. A stray byte gives -1. */
size_t text_decode(struct span text, int32_t *code_point);
void text_encode(struct buffer *out, int32_t code_point);
bool text_is_utf8(struct span text);

/* Adds the text with controls, direction overrides and stray bytes spelled out, as in ^[ or
 * <U+202E>. Line feeds stay if `keep_lines` is set. */
void text_add_visible(struct buffer *out, struct span text, bool keep_lines);
/* The same for copying: line feeds, tabs and the marks of direction stay, since none of them
 * steers. */
void text_add_exact(struct buffer *out, struct span text);
void text_format_visible(struct buffer *out, bool keep_lines, const char *format,
                         va_list arguments);
/* Adds JSON text with the same characters as \u escapes, which leaves its meaning alone. */
void text_add_visible_json(struct buffer *out, struct span json);
/* The caller frees the result of these six. Equal for texts that differ only in case
 * or compatibility forms. */
char *text_fold(const char *text);
/* For searching: also for those that differ in accents, or in the style of quotes and dashes. */
char *text_fold_loosely(const char *text);
/* In one of Unicode's normal forms: NFC, NFD or NFKC. What is no UTF-8 stays as it is. */
enum text_form { FORM_COMPOSED, FORM_DECOMPOSED, FORM_COMPATIBLE };
char *text_in_form(const char *text, enum text_form form);
/* In small letters. */
char *text_lower(const char *text);
/* Equal for texts that differ only in what is not drawn, or in how an accent is encoded. */
char *text_as_drawn(const char *text);
/* Equal for names that look alike, such as "alice", "AIice" and "аlicé". */
char *text_skeleton(const char *text);

/* Fails, naming the text as `what`, unless it is UTF-8, not blank, and at most that many bytes. */
bool text_check(const char *what, struct span text, size_t most, struct error *error);

struct span text_trim(struct span text);
/* Also the no-break spaces that a line has when it is copied from a web page. */
struct span text_trim_copied(struct span text);
bool text_starts_with(const char *text, const char *prefix);
bool text_to_number(const char *text, uint64_t least, uint64_t most, uint64_t *number);
/* Reads one such as "90m" or "2 weeks". */
bool text_to_duration(const char *text, int64_t *ms);
/* The same, if it is more than nothing and fits. */
bool text_to_seconds(const char *text, uint32_t *seconds);
/* The other way, exactly: "90s", "5m" or "7d". */
void text_add_duration(struct buffer *out, uint32_t seconds);
/* "" for one, else "s". */
const char *text_plural(uint64_t count);

/* In one of libsodium's variants. `*length` is the space, and becomes what was used of it. */
bool base64_decode(struct span text, int variant, void *bytes, size_t *length);
/* The rest are URL-safe and unpadded. */
void base64_add(struct buffer *out, const void *bytes, size_t length);
bool base64_read(struct span text, struct buffer *out);
/* Fails unless the text holds exactly `length` bytes. */
bool base64_read_exact(struct span text, void *bytes, size_t length);

#endif
