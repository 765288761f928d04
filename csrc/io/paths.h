/* Where a path leads, for io/safe_file.c. */
#ifndef HW_IO_PATHS_H
#define HW_IO_PATHS_H

#include <stdbool.h>

#define HW_PATH_SIZE 4096

typedef struct {
    char path[HW_PATH_SIZE]; /* no symbolic link in its last part; it need not exist */
    char folder[HW_PATH_SIZE];
    const char *name; /* the last part, within `path` */
    int descriptor;   /* the open file that a path such as /dev/stdout stands for, or -1 */
} hw_place;

/* False, with errno set, for a path that is too long or a loop of links. */
bool hw_locate(const char *path, hw_place *place);

#endif
