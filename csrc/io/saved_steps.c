/* The hydraulics file is a header of eight words, a record for each step, and an end mark. A record is
 *
 *     time, demand[nodes], head[nodes], flow[links], status[links], setting[links], step
 *
 * in feet and seconds: two integers with floats between them. */
#include "io/saved_steps.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/codes.h"
#include "io/binary.h"
#include "io/safe_file.h"
#include "model/curves.h"

enum {
    FORMAT_VERSION = 201,
    HEADER_WORDS = 8,
    HEADER_SIZE = HEADER_WORDS * HW_WORD,
};

#define DEFAULT_MEMORY ((size_t)128 << 20)
#define NO_SETTING (-1e10f)
static const char end_mark = 0x1a;

/* Where each array starts in a record, in words. */
typedef struct {
    size_t demand;
    size_t head;
    size_t flow;
    size_t status;
    size_t setting;
    size_t step;
    size_t words;
} layout;

struct hw_saved_steps {
    const hw_network *network;
    int nodes;
    int links;
    int32_t header[HEADER_WORDS];
    layout at;
    int count;

    float *memory; /* the first `in_memory` records */
    int in_memory;
    size_t capacity;
    size_t memory_limit;

    hw_file *file; /* a header and the other records */
    bool named;    /* by hw_saved_steps_create, and not yet committed */
    bool loaded;
    float *record; /* on its way to or from the file */
};

static hw_saved_steps *allocate(const hw_network *network) {
    hw_saved_steps *steps = calloc(1, sizeof *steps);
    if (!steps) {
        return NULL;
    }
    const size_t nodes = (size_t)(steps->nodes = network->nodes.count);
    const size_t links = (size_t)(steps->links = network->links.count);
    const size_t flow = 1 + 2 * nodes;
    const int32_t header[HEADER_WORDS] = {HW_BINARY_MAGIC,
                                          FORMAT_VERSION,
                                          steps->nodes,
                                          steps->links,
                                          network->tanks.count,
                                          network->pumps.count,
                                          hw_valve_count(network),
                                          (int32_t)network->options.times.duration};
    memcpy(steps->header, header, sizeof header);
    steps->network = network;
    steps->at =
        (layout){1, 1 + nodes, flow, flow + links, flow + 2 * links, flow + 3 * links, flow + 3 * links + 1};
    steps->memory_limit = DEFAULT_MEMORY;
    steps->record = malloc(steps->at.words * HW_WORD);
    if (!steps->record) {
        free(steps);
        return NULL;
    }
    return steps;
}

void hw_saved_steps_free(hw_saved_steps *steps) {
    if (steps) {
        const int cause = errno;
        hw_file_close(steps->file);
        free(steps->memory);
        free(steps->record);
        free(steps);
        errno = cause;
    }
}

static int hand_over(hw_saved_steps *steps, int code, hw_saved_steps **result) {
    if (code != HW_OK) {
        hw_saved_steps_free(steps);
    }
    *result = code == HW_OK ? steps : NULL;
    return code;
}

int hw_saved_steps_create(const hw_network *network, const char *path, hw_saved_steps **result) {
    hw_saved_steps *steps = allocate(network);
    if (!steps || !path || !path[0] || hw_is_null_device(path)) {
        return hand_over(steps, steps ? HW_OK : HW_ERROR_MEMORY, result);
    }
    steps->named = true;
    steps->memory_limit = 0;
    steps->file = hw_file_create(path);
    const bool begun = steps->file && hw_file_write(steps->file, steps->header, HEADER_SIZE);
    return hand_over(steps, begun ? HW_OK : HW_ERROR_OPEN_HYDRAULICS, result);
}

void hw_saved_steps_limit_memory(hw_saved_steps *steps, size_t bytes) {
    steps->memory_limit = bytes;
}

int hw_saved_steps_count(const hw_saved_steps *steps) {
    return steps->count;
}

static bool fits_network(const hw_saved_steps *steps) {
    return steps->nodes == steps->network->nodes.count && steps->links == steps->network->links.count;
}

/* ---- Saving. */

static void narrow(float *restrict to, const double *restrict from, int count) {
    for (int i = 0; i < count; i++) {
        to[i] = (float)from[i];
    }
}

static void put_time(float *word, hw_seconds time) {
    const int32_t value = time < INT32_MAX ? (int32_t)time : INT32_MAX;
    memcpy(word, &value, HW_WORD);
}

static void encode(const hw_saved_steps *steps, const hw_snapshot *snapshot, float *restrict record) {
    const hw_links *links = &steps->network->links;
    const layout at = steps->at;
    const int count = steps->links;
    put_time(record, snapshot->time);
    narrow(record + at.demand, snapshot->demand, steps->nodes);
    narrow(record + at.head, snapshot->head, steps->nodes);
    narrow(record + at.flow, snapshot->flow, count);
    for (int link = 0; link < count; link++) {
        record[at.status + link] = snapshot->status[link];
    }
    const double roughness_factor = hw_stored_roughness_factor(steps->network);
    float *setting = record + at.setting;
    for (int link = 0; link < count; link++) {
        if (links->type[link] <= HW_PIPE) {
            setting[link] = (float)(links->roughness[link] * roughness_factor);
        } else if (links->type[link] == HW_GPV) {
            setting[link] = (float)(links->curve[link] + 1);
        } else {
            setting[link] = isnan(snapshot->setting[link]) ? NO_SETTING : (float)snapshot->setting[link];
        }
    }
    put_time(record + at.step, snapshot->step);
}

/* Room for one more record in memory, or NULL. */
static float *room_in_memory(hw_saved_steps *steps) {
    const size_t size = steps->at.words * HW_WORD;
    const size_t needed = ((size_t)steps->in_memory + 1) * size;
    if (steps->file || needed > steps->memory_limit) {
        return NULL;
    }
    if (needed > steps->capacity) {
        const size_t capacity = 2 * needed < steps->memory_limit ? 2 * needed : steps->memory_limit;
        float *memory = realloc(steps->memory, capacity);
        if (!memory) {
            return NULL;
        }
        steps->memory = memory;
        steps->capacity = capacity;
    }
    return steps->memory + (size_t)steps->in_memory * steps->at.words;
}

int hw_saved_steps_append(hw_saved_steps *steps, const hw_snapshot *snapshot) {
    if (steps->loaded || !fits_network(steps) || steps->count == INT_MAX) {
        errno = EINVAL;
        return HW_ERROR_WRITE_OUTPUT;
    }
    float *room = room_in_memory(steps);
    encode(steps, snapshot, room ? room : steps->record);
    if (room) {
        steps->in_memory++;
    } else {
        if (!steps->file && (steps->file = hw_file_scratch())) {
            hw_file_write(steps->file, steps->header, HEADER_SIZE);
        }
        if (!steps->file || !hw_file_write(steps->file, steps->record, steps->at.words * HW_WORD)) {
            return HW_ERROR_WRITE_OUTPUT;
        }
    }
    steps->count++;
    return HW_OK;
}

int hw_saved_steps_commit(hw_saved_steps *steps) {
    if (steps->named && !(hw_file_write(steps->file, &end_mark, 1) && hw_file_commit(steps->file))) {
        return HW_ERROR_WRITE_OUTPUT;
    }
    steps->loaded |= steps->named;
    steps->named = false;
    return HW_OK;
}

/* ---- Replaying. */

/* Words [first, end) of a record, or NULL. */
static const float *fetch(hw_saved_steps *steps, int index, size_t first, size_t end) {
    if (index < steps->in_memory) {
        return steps->memory + (size_t)index * steps->at.words + first;
    }
    const int64_t word = (int64_t)(index - steps->in_memory) * (int64_t)steps->at.words + (int64_t)first;
    float *words = steps->record + first;
    return hw_file_read_at(steps->file, HEADER_SIZE + word * HW_WORD, words, (end - first) * HW_WORD) ? words
                                                                                                      : NULL;
}

static hw_seconds get_time(const float *word) {
    int32_t value;
    memcpy(&value, word, HW_WORD);
    return value;
}

static bool read_time(hw_saved_steps *steps, int index, size_t at, hw_seconds *time) {
    const float *word = fetch(steps, index, at, at + 1);
    if (word) {
        *time = get_time(word);
    }
    return word;
}

static bool widen(hw_saved_steps *steps, int index, size_t first, size_t end, double *restrict values) {
    const float *words = fetch(steps, index, first, end);
    if (!words) {
        return false;
    }
    for (size_t i = 0; i < end - first; i++) {
        values[i] = words[i];
    }
    return true;
}

static bool is_status(float word) {
    return word >= HW_CLOSED_HEAD && word <= HW_OPEN_NO_PRESSURE && word == (float)(int)word;
}

static bool read_statuses(hw_saved_steps *steps, int index, hw_snapshot *snapshot) {
    const float *words = fetch(steps, index, steps->at.status, steps->at.step);
    if (!words) {
        return false;
    }
    const int count = steps->links;
    const int *type = steps->network->links.type;
    for (int link = 0; link < count; link++) {
        const float setting = words[count + link];
        if (!is_status(words[link])) {
            return false;
        }
        snapshot->status[link] = (uint8_t)words[link];
        snapshot->setting[link] = type[link] <= HW_PIPE ? 0 : setting == NO_SETTING ? NAN : setting;
    }
    return true;
}

static bool read_heads(hw_saved_steps *steps, int index, hw_snapshot *snapshot) {
    if (!widen(steps, index, steps->at.head, steps->at.flow, snapshot->head)) {
        return false;
    }
    const hw_network *network = steps->network;
    for (int tank = 0; tank < network->tanks.count; tank++) {
        const hw_tank_shape shape = hw_tank_shape_of(network, tank);
        const double head = snapshot->head[network->junction_count + tank];
        snapshot->tank_volume[tank] =
            network->tanks.type[tank] == HW_TANK ? hw_tank_volume(network, &shape, head) : 0;
    }
    return true;
}

int hw_saved_steps_read(hw_saved_steps *steps, int index, int parts, hw_snapshot *snapshot) {
    const layout at = steps->at;
    const bool read =
        index >= 0 && index < steps->count && fits_network(steps) &&
        read_time(steps, index, 0, &snapshot->time) && read_time(steps, index, at.step, &snapshot->step) &&
        (!(parts & HW_PART_DEMAND) || widen(steps, index, at.demand, at.head, snapshot->demand)) &&
        (!(parts & HW_PART_HEAD) || read_heads(steps, index, snapshot)) &&
        (!(parts & HW_PART_FLOW) || widen(steps, index, at.flow, at.status, snapshot->flow)) &&
        (!(parts & HW_PART_STATUS) || read_statuses(steps, index, snapshot));
    return read ? HW_OK : HW_ERROR_READ_HYDRAULICS;
}

/* ---- Whole files. */

static bool valid_values(const float *record, layout at) {
    int invalid = 0;
    for (size_t word = at.demand; word < at.step; word++) {
        invalid |= !(fabsf(record[word]) < INFINITY);
    }
    for (size_t word = at.status; word < at.setting; word++) {
        invalid |= !is_status(record[word]);
    }
    return !invalid;
}

/* Each step starts where the one before ends, and the last has no length. Only the last of the others may
 * pass the duration, and not by so much that replaying it would look like a hang. */
static int count_records(hw_saved_steps *steps) {
    const hw_times *times = &steps->network->options.times;
    const hw_seconds latest = 2 * times->duration + times->hydraulic_step + HW_SECONDS_PER_DAY;
    for (hw_seconds time = 0; steps->count < INT_MAX;) {
        const float *record = fetch(steps, steps->count++, 0, steps->at.words);
        if (!record || get_time(record) != time || !valid_values(record, steps->at)) {
            break;
        }
        const hw_seconds step = get_time(record + steps->at.step);
        if (step == 0) {
            return HW_OK;
        }
        if (step < 0 || time >= times->duration || time + step > latest) {
            break;
        }
        time += step;
    }
    errno = 0;
    return HW_ERROR_READ_HYDRAULICS;
}

static int load(hw_saved_steps *steps, const char *path) {
    int32_t header[HEADER_WORDS];
    steps->loaded = true;
    steps->file = hw_file_open(path);
    if (!steps->file) {
        return HW_ERROR_OPEN_HYDRAULICS;
    }
    if (!hw_file_read_at(steps->file, 0, header, HEADER_SIZE) ||
        memcmp(header, steps->header, HEADER_SIZE) != 0) {
        errno = 0;
        return HW_ERROR_HYDRAULICS_MISMATCH;
    }
    return count_records(steps);
}

int hw_saved_steps_load(const hw_network *network, const char *path, hw_saved_steps **result) {
    hw_saved_steps *steps = allocate(network);
    return hand_over(steps, steps ? load(steps, path) : HW_ERROR_MEMORY, result);
}

int hw_saved_steps_export(hw_saved_steps *steps, const char *path) {
    hw_file *file = hw_file_create(path);
    if (!file) {
        return HW_ERROR_OPEN_HYDRAULICS;
    }
    int code = HW_OK;
    hw_file_write(file, steps->header, HEADER_SIZE);
    for (int index = 0; index < steps->count && code == HW_OK; index++) {
        const float *record = fetch(steps, index, 0, steps->at.words);
        if (!record) {
            code = HW_ERROR_READ_HYDRAULICS;
        } else if (!hw_file_write(file, record, steps->at.words * HW_WORD)) {
            code = HW_ERROR_WRITE_OUTPUT;
        }
    }
    if (code == HW_OK && !(hw_file_write(file, &end_mark, 1) && hw_file_commit(file))) {
        code = HW_ERROR_WRITE_OUTPUT;
    }
    hw_file_close(file);
    return code;
}
