/* A pool owns many arrays and frees them together, so that set-up code checks for failure once. */
#ifndef HW_BASE_POOL_H
#define HW_BASE_POOL_H

#include <stdbool.h>
#include <stddef.h>

/* Starts as {0}. `failed` is set by the first allocation that fails, and stays set. */
typedef struct hw_pool {
    struct hw_pool_block *blocks;
    bool failed;
} hw_pool;

/* Every array is followed by this many zero bytes, so a vector loop may run past its end. */
#define HW_POOL_PADDING 64

/* A zeroed array aligned to 64 bytes, or NULL. A count of zero is fine. */
void *hw_pool_array(hw_pool *pool, size_t count, size_t size);
void hw_pool_free(hw_pool *pool);

#define HW_NEW(pool, type, count) ((type *)hw_pool_array((pool), (size_t)(count), sizeof(type)))

#endif
