/* Where a path leads. */
#ifndef HW_IO_PATHS_H
#define HW_IO_PATHS_H

#include <stdbool.h>

#define HW_PATH_SIZE 4096

typedef struct {
    char path[HW_PATH_SIZE]; /* no symbolic link in its last part; it need not exist */
    char folder[HW_PATH_SIZE];
    const char *name; /* the last part, within `path` */
    int descriptor;   /* the open file that a path such as /dev/stdout stands for, or -1 */
} hw_location;

/* False, with errno set, for a path that is too long or a loop of links. */
bool hw_locate(const char *path, hw_location *place);

/* Whether writing to one path would replace the other, by any link or spelling, even if neither exists yet.
 * False for devices, and for NULL or empty paths. */
bool hw_same_file(const char *first, const char *second);

/* Whether a path is the device that discards everything. */
bool hw_is_null_device(const char *path);

#endif
