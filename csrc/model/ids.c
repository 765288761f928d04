/* From ID to index, by hash tables with linear probing.
 *
 * A long ID is hashed by its short form, so that either finds it. A tank is entered by its row among the
 * tanks, so that adding a junction changes no entry. */
#include <stdlib.h>
#include <string.h>

#include "model/internal.h"

#define LONGEST_SHORT_ID (HW_SHORT_ID_SIZE - 1)
#define HASH_LETTERS 12 /* 60 bits */

/* FNV-1a of all but the last letter, which `*last` then points to, mixed so that every bit counts. */
static uint64_t hash_stem(const char *text, const char **last) {
    uint64_t hash = UINT64_C(0xCBF29CE484222325);
    for (; text[0] && text[1]; text++) {
        hash = (hash ^ (unsigned char)*text) * UINT64_C(0x100000001B3);
    }
    *last = text;
    hash = (hash ^ hash >> 32) * UINT64_C(0x9E3779B97F4A7C15);
    return hash ^ hash >> 32;
}

const char *hw_short_id(const char *id, char buffer[HW_SHORT_ID_SIZE]) {
    size_t length = strlen(id);
    if (length <= LONGEST_SHORT_ID) {
        return id;
    }
    const char *last;
    uint64_t hash = hash_stem(id, &last);
    hash += UINT64_C(0x9E3779B97F4A7C15) * (unsigned char)*last;
    length = hw_cut_length(id, LONGEST_SHORT_ID - HASH_LETTERS - 1);
    memcpy(buffer, id, length);
    buffer[length++] = '~';
    for (int i = 0; i < HASH_LETTERS; i++, hash >>= 5) {
        buffer[length++] = "0123456789abcdefghjkmnpqrstvwxyz"[hash & 31];
    }
    buffer[length] = '\0';
    return buffer;
}

/* IDs that differ only in their last letter tend to come together, so they get slots in the same cache lines.
 */
static inline uint32_t hash_id(const char *id) {
    char buffer[HW_SHORT_ID_SIZE];
    const char *last;
    uint64_t hash = hash_stem(id, &last);
    if (last - id >= LONGEST_SHORT_ID) {
        hash = hash_stem(hw_short_id(id, buffer), &last);
    }
    return (uint32_t)hash + 2 * (unsigned char)*last;
}

static const char *id_at(const hw_network *network, hw_object object, int index) {
    return object == HW_OBJECT_NODE      ? network->nodes.id[index]
           : object == HW_OBJECT_LINK    ? network->links.id[index]
           : object == HW_OBJECT_PATTERN ? network->patterns[index].id
                                         : network->curves[index].id;
}

static int key_of(const hw_network *network, hw_object object, int index) {
    const int tank = index - network->junction_count;
    return object == HW_OBJECT_NODE && tank >= 0 ? -1 - tank : 1 + index;
}

static int next_slot(const hw_id_map *map, uint32_t slot) {
    return (int)((slot + 1) & (uint32_t)(map->size - 1));
}

static int home_slot(const hw_id_map *map, uint32_t hash) {
    return (int)(hash & (uint32_t)(map->size - 1));
}

int hw_find_id(const hw_network *network, hw_object object, const char *id) {
    const hw_id_map *map = &network->books.ids[object];
    if (!id || map->size == 0) {
        return HW_NONE;
    }
    const uint32_t hash = hash_id(id);
    for (int at = home_slot(map, hash); map->slots[at].key; at = next_slot(map, at)) {
        if (map->slots[at].hash == hash) {
            const int key = map->slots[at].key;
            const int index = key > 0 ? key - 1 : network->junction_count - 1 - key;
            const char *own = id_at(network, object, index);
            char buffer[HW_SHORT_ID_SIZE];
            if (strcmp(own, id) == 0 || strcmp(hw_short_id(own, buffer), id) == 0) {
                return index;
            }
        }
    }
    return HW_NONE;
}

static void place(hw_id_map *map, struct hw_id_slot slot) {
    int at = home_slot(map, slot.hash);
    while (map->slots[at].key) {
        at = next_slot(map, at);
    }
    map->slots[at] = slot;
    map->used++;
}

int hw_reserve_ids(hw_network *network, hw_object object, int extra) {
    hw_id_map *map = &network->books.ids[object];
    if (extra > HW_MAX_ELEMENTS - map->used) {
        return HW_ERROR_LIMIT;
    }
    if (2 * (map->used + extra) <= map->size) {
        return HW_OK;
    }
    hw_id_map larger = {.size = 16};
    while (larger.size < 2 * (map->used + extra)) {
        larger.size *= 2;
    }
    if (!(larger.slots = calloc((size_t)larger.size, sizeof *larger.slots))) {
        return HW_ERROR_MEMORY;
    }
    for (int at = 0; at < map->size; at++) {
        if (map->slots[at].key) {
            place(&larger, map->slots[at]);
        }
    }
    free(map->slots);
    *map = larger;
    return HW_OK;
}

int hw_claim_id(hw_network *network, hw_object object, const char *id, char **copy) {
    char buffer[HW_SHORT_ID_SIZE];
    if (hw_find_id(network, object, hw_short_id(id, buffer)) != HW_NONE) {
        return HW_ERROR_DUPLICATE_ID;
    }
    const int code = hw_reserve_ids(network, object, 1);
    if (code != HW_OK) {
        return code;
    }
    return (*copy = hw_duplicate_text(id)) ? HW_OK : HW_ERROR_MEMORY;
}

void hw_enter_id(hw_network *network, hw_object object, int index) {
    const uint32_t hash = hash_id(id_at(network, object, index));
    place(&network->books.ids[object], (struct hw_id_slot){hash, key_of(network, object, index)});
}

void hw_forget_id(hw_network *network, hw_object object, int index, bool close_gap) {
    hw_id_map *map = &network->books.ids[object];
    const int key = key_of(network, object, index);
    int at = home_slot(map, hash_id(id_at(network, object, index)));
    while (map->slots[at].key != key) {
        at = next_slot(map, at);
    }
    map->slots[at].key = 0;
    map->used--;
    /* The entries that probed past this one find their places again. */
    for (at = next_slot(map, at); map->slots[at].key; at = next_slot(map, at)) {
        const struct hw_id_slot slot = map->slots[at];
        map->slots[at].key = 0;
        map->used--;
        place(map, slot);
    }
    const bool last = index == hw_object_count(network, object) - 1 ||
                      (object == HW_OBJECT_NODE && index == network->junction_count - 1);
    if (close_gap && !last) {
        struct hw_id_slot *slots = map->slots;
        for (int i = 0, size = map->size; i < size; i++) {
            slots[i].key += key > 0 ? -(slots[i].key > key) : slots[i].key < key;
        }
    }
}

int hw_find_node(const hw_network *network, const char *id) {
    return hw_find_id(network, HW_OBJECT_NODE, id);
}

int hw_find_link(const hw_network *network, const char *id) {
    return hw_find_id(network, HW_OBJECT_LINK, id);
}

int hw_find_pattern(const hw_network *network, const char *id) {
    return hw_find_id(network, HW_OBJECT_PATTERN, id);
}

int hw_find_curve(const hw_network *network, const char *id) {
    return hw_find_id(network, HW_OBJECT_CURVE, id);
}

int hw_find_rule(const hw_network *network, const char *id) {
    for (int rule = 0; id && rule < network->rule_count; rule++) {
        const char *own = network->rules[rule].id;
        char buffer[HW_SHORT_ID_SIZE];
        if (strcmp(own, id) == 0 || strcmp(hw_short_id(own, buffer), id) == 0) {
            return rule;
        }
    }
    return HW_NONE;
}
