/* Adding and removing the rows of a table, in all its columns at once. */
#include <stdlib.h>
#include <string.h>

#include "model/internal.h"

static const struct {
    size_t count; /* its offset in hw_network */
    hw_column_id first;
    hw_column_id end;
} TABLES[] = {
    [HW_TABLE_NODES] = {offsetof(hw_network, nodes.count), HW_COLUMN_NODE_ID, HW_COLUMN_TANK_TYPE},
    [HW_TABLE_TANKS] = {offsetof(hw_network, tanks.count), HW_COLUMN_TANK_TYPE, HW_COLUMN_DEMAND_BASE},
    [HW_TABLE_DEMANDS] = {offsetof(hw_network, demands.count), HW_COLUMN_DEMAND_BASE, HW_COLUMN_LINK_ID},
    [HW_TABLE_LINKS] = {offsetof(hw_network, links.count), HW_COLUMN_LINK_ID, HW_COLUMN_PUMP_LINK},
    [HW_TABLE_PUMPS] = {offsetof(hw_network, pumps.count), HW_COLUMN_PUMP_LINK, HW_OPTION_FLOW_UNITS},
};

static int *count_of(const hw_network *network, hw_table table) {
    return (int *)((char *)network + TABLES[table].count);
}

int hw_row_count(const hw_network *network, hw_table table) {
    return table == HW_TABLE_OPTIONS ? 1 : *count_of(network, table);
}

static void fill_defaults(hw_network *network, hw_column_id column, int first, int end) {
    const size_t size = hw_type_size(hw_columns[column].type);
    const size_t total = (size_t)(end - first) * size;
    char *start = (char *)hw_column_data(network, column) + (size_t)first * size;
    memset(start, 0, size);
    hw_store_value(network, column, first, hw_columns[column].initial);
    for (size_t done = size; done < total; done *= 2) {
        memcpy(start + done, start, done < total - done ? done : total - done);
    }
}

int hw_reserve_rows(hw_network *network, hw_table table, int extra) {
    const int count = *count_of(network, table);
    const int old = network->books.capacity[table];
    if (extra <= old - count) {
        return HW_OK;
    }
    if (extra > HW_MAX_ELEMENTS - count) {
        return HW_ERROR_LIMIT;
    }
    int capacity = count + (extra > count / 2 ? extra : count / 2);
    capacity = capacity < HW_MAX_ELEMENTS ? capacity : HW_MAX_ELEMENTS;
    for (hw_column_id column = TABLES[table].first; column < TABLES[table].end; column++) {
        const size_t size = hw_type_size(hw_columns[column].type);
        /* Many columns stay 0, and memory from calloc() costs nothing until it is written. */
        const bool zeroed = count == 0 && hw_columns[column].initial == 0;
        void *before = hw_column_data(network, column);
        void *data = zeroed ? calloc((size_t)capacity, size) : realloc(before, (size_t)capacity * size);
        if (!data) {
            return HW_ERROR_MEMORY;
        }
        memcpy((char *)network + hw_columns[column].offset, &data, sizeof data);
        if (zeroed) {
            free(before);
        } else {
            fill_defaults(network, column, old, capacity);
        }
    }
    network->books.capacity[table] = capacity;
    return HW_OK;
}

void hw_insert_row(hw_network *network, hw_table table, int row) {
    const int above = (*count_of(network, table))++ - row;
    for (hw_column_id column = TABLES[table].first; above > 0 && column < TABLES[table].end; column++) {
        const size_t size = hw_type_size(hw_columns[column].type);
        char *place = (char *)hw_column_data(network, column) + (size_t)row * size;
        memmove(place + size, place, (size_t)above * size);
        fill_defaults(network, column, row, row + 1);
    }
}

void hw_remove_row(hw_network *network, hw_table table, int row) {
    const int count = --*count_of(network, table);
    for (hw_column_id column = TABLES[table].first; column < TABLES[table].end; column++) {
        const hw_value_type type = hw_columns[column].type;
        const size_t size = hw_type_size(type);
        void *place = (char *)hw_column_data(network, column) + (size_t)row * size;
        if (type == HW_TYPE_TEXT) {
            free(*(char **)place);
        } else if (type == HW_TYPE_POINTS) {
            free(((hw_points *)place)->x);
            free(((hw_points *)place)->y);
        }
        memmove(place, (char *)place + size, (size_t)(count - row) * size);
        fill_defaults(network, column, count, count + 1);
    }
}

void hw_forget_spare_rows(hw_network *network) {
    for (hw_table table = 0; table < HW_TABLE_OPTIONS; table++) {
        network->books.capacity[table] = hw_row_count(network, table);
    }
}

int hw_reserve_item(void *pointer, int count, size_t item_size) {
    if (count >= HW_MAX_ELEMENTS) {
        return HW_ERROR_LIMIT;
    }
    return hw_make_room(pointer, (size_t)count + 1, item_size) ? HW_OK : HW_ERROR_MEMORY;
}

void hw_remove_item(void *array, int *count, int index, size_t item_size) {
    char *place = (char *)array + (size_t)index * item_size;
    memmove(place, place + item_size, (size_t)(--*count - index) * item_size);
}

void hw_close_gap(int *references, int count, int removed) {
    for (int i = 0; i < count; i++) {
        references[i] = references[i] == removed ? HW_NONE : references[i] - (references[i] > removed);
    }
}

void hw_close_gap_in_columns(hw_network *network, hw_range range, int removed) {
    for (hw_column_id column = 0; column < HW_COLUMN_COUNT; column++) {
        if (hw_columns[column].range == range) {
            hw_close_gap(hw_column_data(network, column), hw_row_count(network, hw_columns[column].table),
                         removed);
        }
    }
}
