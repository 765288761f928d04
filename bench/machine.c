/* The most that one core of this machine can do, for the floors in bench/phases.py. */
#include <stddef.h>

#if defined(__AVX512F__)
#define BYTES 64
#elif defined(__AVX__)
#define BYTES 32
#else
#define BYTES 16
#endif
#define CHAINS 12 /* enough to hide the latency of a multiply-add */

typedef double vector __attribute__((vector_size(BYTES), aligned(8)));

volatile double sink;

/* Returns how many it did. */
double multiply_add(long rounds, double factor) {
    vector sums[CHAINS];
    for (int i = 0; i < CHAINS; i++) {
        sums[i] = (vector){0} + (double)i;
    }
    for (long round = 0; round < rounds; round++) {
#pragma GCC unroll 12
        for (int i = 0; i < CHAINS; i++) {
            sums[i] = sums[i] * factor + factor;
        }
    }
    for (int i = 0; i < CHAINS; i++) {
        sink = sums[i][0];
    }
    return (double)rounds * CHAINS * BYTES / 8;
}

/* Returns the bytes that it read. */
double stream(long rounds, const vector *values, size_t size) {
    const size_t count = size / sizeof *values / 8 * 8;
    vector sums[8] = {0};
    for (long round = 0; round < rounds; round++) {
        for (size_t at = 0; at < count; at += 8) {
#pragma GCC unroll 8
            for (int i = 0; i < 8; i++) {
                sums[i] += values[at + i];
            }
        }
    }
    for (int i = 0; i < 8; i++) {
        sink = sums[i][0];
    }
    return (double)rounds * (double)(count * sizeof *values);
}
