#include "ui/text/ranks.h"

const char *const rank_words[] = {"none", "member", "moderator", "owner"};
