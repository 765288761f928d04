#include "base/text.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static size_t rounded_up(size_t count) {
    size_t room = 1;
    while (room < count) {
        room *= 2;
    }
    return room;
}

bool hw_make_room(void *pointer, size_t count, size_t item_size) {
    if (count > SIZE_MAX / 2 / item_size) {
        return false;
    }
    void *array;
    memcpy(&array, pointer, sizeof array);
    array = realloc(array, rounded_up(count) * item_size);
    if (array) {
        memcpy(pointer, &array, sizeof array);
    }
    return array != NULL;
}

void *hw_duplicate(const void *bytes, size_t size) {
    void *copy = malloc(size ? size : 1);
    return copy && size ? memcpy(copy, bytes, size) : copy;
}

char *hw_duplicate_text(const char *text) {
    return hw_duplicate(text, strlen(text) + 1);
}

void hw_bytes_add(hw_bytes *buffer, const void *bytes, size_t size) {
    const size_t needed = buffer->size + size + 1;
    if (!buffer->failed && needed > buffer->capacity) {
        buffer->failed = !hw_make_room(&buffer->bytes, needed, 1);
        buffer->capacity = buffer->failed ? 0 : rounded_up(needed);
    }
    if (!buffer->failed) {
        memcpy(buffer->bytes + buffer->size, bytes, size);
        buffer->size += size;
        buffer->bytes[buffer->size] = '\0';
    }
}

size_t hw_shared_letters(const char *one, const char *other) {
    size_t count = 0;
    while (one[count] && hw_upper(one[count]) == hw_upper(other[count])) {
        count++;
    }
    return count;
}

bool hw_same_letters(const char *one, const char *other) {
    const size_t shared = hw_shared_letters(one, other);
    return !one[shared] && !other[shared];
}

size_t hw_cut_length(const char *text, size_t limit) {
    size_t length = 0;
    while (length < limit && text[length]) {
        length++;
    }
    size_t start = length;
    while (start > 0 && length - start < 3 && ((unsigned char)text[start] & 0xc0) == 0x80) {
        start--;
    }
    return (unsigned char)text[start] >= 0xc0 ? start : length;
}
