/* A network as bytes: a stamp of this build's layout, the structure, each block in the order of the visit,
 * and a checksum. A pointer is written as 1 or 0, for whether a block follows. */
#include <stdlib.h>
#include <string.h>

#include "model/internal.h"

#define DEPTH 4 /* the network, an array, and a block of one of its items */

static uint64_t mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * UINT64_C(0x9E3779B97F4A7C15);
    return hash ^ hash >> 29;
}

static uint64_t checksum(const char *bytes, size_t size) {
    uint64_t hash = size;
    uint64_t word = 0;
    for (; size >= sizeof word; bytes += sizeof word, size -= sizeof word) {
        memcpy(&word, bytes, sizeof word);
        hash = mix(hash, word);
    }
    memcpy(&word, bytes, size);
    return mix(hash, word);
}

static uint64_t layout_stamp(void) {
    const size_t sizes[] = {sizeof(hw_network), sizeof(hw_pattern), sizeof(hw_curve),  sizeof(hw_control),
                            sizeof(hw_rule),    sizeof(hw_premise), sizeof(hw_action), sizeof(hw_kept_line)};
    uint64_t hash = checksum((const char *)sizes, sizeof sizes);
    for (const hw_column *column = hw_columns; column < hw_columns + HW_COLUMN_COUNT; column++) {
        hash =
            mix(mix(hash, checksum(column->name, strlen(column->name))), column->offset * 8 + column->type);
    }
    return hash;
}

typedef struct {
    hw_bytes bytes;
    int depth;
    struct {
        const char *start;
        size_t written_at;
    } open[DEPTH]; /* the blocks whose own pointers are being visited */
} packer;

static void open_block(packer *out, const char *block, size_t size) {
    out->open[out->depth].start = block;
    out->open[out->depth++].written_at = out->bytes.size;
    hw_bytes_add(&out->bytes, block, size);
}

static void pack_block(void *context, void *address, size_t size) {
    packer *out = context;
    if (!out->bytes.failed) {
        const uintptr_t present = 1;
        const size_t offset = (size_t)((const char *)address - out->open[out->depth - 1].start);
        memcpy(out->bytes.bytes + out->open[out->depth - 1].written_at + offset, &present, sizeof present);
    }
    const char *block;
    memcpy(&block, address, sizeof block);
    open_block(out, block, size == HW_SIZE_OF_TEXT ? strlen(block) + 1 : size);
}

static void close_block(void *context, void *address, size_t size) {
    (void)address;
    (void)size;
    ((packer *)context)->depth--;
}

int hw_network_to_bytes(const hw_network *network, void **bytes, size_t *size) {
    packer out = {0};
    const uint64_t stamp = layout_stamp();
    hw_network shell;
    memcpy(&shell, network, sizeof shell);
    hw_forget_spare_rows(&shell);
    hw_bytes_add(&out.bytes, &stamp, sizeof stamp);
    open_block(&out, (const char *)&shell, sizeof shell);
    hw_visit_blocks(&shell, pack_block, close_block, &out);
    const uint64_t sum = out.bytes.failed ? 0 : checksum(out.bytes.bytes, out.bytes.size);
    hw_bytes_add(&out.bytes, &sum, sizeof sum);
    if (out.bytes.failed) {
        free(out.bytes.bytes);
        return HW_ERROR_MEMORY;
    }
    *bytes = out.bytes.bytes;
    *size = out.bytes.size;
    return HW_OK;
}

typedef struct {
    const char *at;
    const char *end;
    int code;
} unpacker;

static void unpack_block(void *context, void *address, size_t size) {
    unpacker *in = context;
    const size_t left = (size_t)(in->end - in->at);
    if (size == HW_SIZE_OF_TEXT) {
        const char *nul = memchr(in->at, '\0', left);
        size = nul ? (size_t)(nul - in->at) + 1 : size;
    }
    void *block = NULL;
    if (size > left) {
        in->code = HW_ERROR_FORMAT;
    } else if (in->code == HW_OK) {
        block = hw_duplicate(in->at, size);
        in->code = block ? HW_OK : HW_ERROR_MEMORY;
        in->at += size;
    }
    memcpy(address, &block, sizeof block);
}

int hw_network_from_bytes(const void *bytes, size_t size, hw_network **network) {
    *network = NULL;
    uint64_t stamp;
    uint64_t sum;
    if (size < sizeof stamp + sizeof **network + sizeof sum) {
        return HW_ERROR_FORMAT;
    }
    unpacker in = {(const char *)bytes + sizeof stamp, (const char *)bytes + size - sizeof sum, HW_OK};
    memcpy(&stamp, bytes, sizeof stamp);
    memcpy(&sum, in.end, sizeof sum);
    if (stamp != layout_stamp() || sum != checksum(bytes, size - sizeof sum)) {
        return HW_ERROR_FORMAT;
    }
    hw_network *result;
    unpack_block(&in, &result, sizeof *result);
    if (result) {
        hw_visit_blocks(result, unpack_block, NULL, &in);
    }
    if (in.code != HW_OK || in.at != in.end) {
        hw_network_free(result);
        return in.code != HW_OK ? in.code : HW_ERROR_FORMAT;
    }
    *network = result;
    return HW_OK;
}
