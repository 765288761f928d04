/* Seeded random sequences of toolkit calls, which are a test chiefly under the sanitizers. */
#include "../fuzz/fuzz_toolkit.c"

#define SEQUENCES 300

int main(void) {
    uint64_t state = 1;
    uint8_t bytes[300];
    int failures = LLVMFuzzerInitialize(NULL, NULL);
    for (int sequence = 0; sequence < SEQUENCES; sequence++) {
        for (size_t i = 0; i < sizeof bytes; i++) {
            state = state * 6364136223846793005u + 1442695040888963407u;
            bytes[i] = (uint8_t)(state >> 56);
        }
        failures |= LLVMFuzzerTestOneInput(bytes, sizeof bytes);
    }
    return failures;
}
