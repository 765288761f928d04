/* Growing arrays and text, with every allocation checked. Letter case is ASCII's, whatever the locale. */
#ifndef HW_BASE_TEXT_H
#define HW_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>

/* Makes room for `count` items in the array that `pointer` points to. Sizes are rounded up, so that growing
 * by one at a time takes linear time. The array stays as it was if this fails. */
bool hw_make_room(void *pointer, size_t count, size_t item_size);

/* These give NULL only if memory ran out. */
void *hw_duplicate(const void *bytes, size_t size);
char *hw_duplicate_text(const char *text);

/* Start from {0}. After a failure it takes no more, so one test at the end is enough. */
typedef struct {
    char *bytes; /* with a NUL after them */
    size_t size;
    size_t capacity;
    bool failed;
} hw_bytes;

void hw_bytes_add(hw_bytes *buffer, const void *bytes, size_t size);

static inline char hw_upper(char letter) {
    return letter >= 'a' && letter <= 'z' ? (char)(letter - 'a' + 'A') : letter;
}

static inline bool hw_is_digit(char letter) {
    return letter >= '0' && letter <= '9';
}

/* How many letters the two share at their start, in either case. */
size_t hw_shared_letters(const char *one, const char *other);
bool hw_same_letters(const char *one, const char *other);

/* The greatest length up to `limit` that does not cut a UTF-8 character in two. */
size_t hw_cut_length(const char *text, size_t limit);

#endif
