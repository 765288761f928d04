/* libFuzzer harness: a hydraulics file is loaded and, if accepted, replayed through water quality into the
 * binary output and the report.
 *
 * The first byte chooses the quality method and how the rest is used: as the whole file, or as changes to
 * a valid one, which random bytes would seldom come near. */
#define _GNU_SOURCE

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/codes.h"
#include "io/inp.h"
#include "io/report.h"
#include "io/saved_steps.h"

static const char model[] =
    "[JUNCTIONS]\nA 0 1\nB 0 1\n[RESERVOIRS]\nR 20\n[TANKS]\nT 50 5 0 10 20 0\n"
    "[PIPES]\nP1 T A 100 12 100\nP2 T B 900 6 100\n[PUMPS]\nU R A POWER 5\n[VALVES]\nV A B 12 PRV 10\n"
    "[QUALITY]\nR 1\n[REACTIONS]\nGLOBAL BULK -1\nGLOBAL WALL -1\n[OPTIONS]\nQUALITY Chlorine\n"
    "[TIMES]\nDURATION 2\nQUALITY TIMESTEP 0:20\n[REPORT]\nNODES ALL\nLINKS ALL\nSTATE YES\nSETTING YES\n";

static hw_network *network;
static hw_snapshot *snapshot;
static int descriptor;
static char path[64];
static uint8_t valid[1024];
static size_t valid_size;

static void require(bool condition) {
    if (!condition) {
        abort();
    }
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc;
    (void)argv;
    require(hw_inp_parse(model, strlen(model), HW_READ_VALIDATE, &network, NULL, NULL) == HW_OK);
    require((snapshot = hw_snapshot_create(network)) && (descriptor = memfd_create("steps", 0)) >= 0);
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    hw_saved_steps *steps;
    require(hw_saved_steps_create(network, NULL, &steps) == HW_OK);
    for (int hour = 0; hour <= 2; hour++) {
        snapshot->time = 3600 * hour;
        snapshot->step = hour < 2 ? 3600 : 0;
        for (int i = 0; i < 4; i++) {
            snapshot->head[i] = 55 + i;
            snapshot->demand[i] = snapshot->flow[i] = 0.1 * (i - hour);
            snapshot->status[i] = HW_OPEN;
        }
        require(hw_saved_steps_append(steps, snapshot) == HW_OK);
    }
    require(hw_saved_steps_export(steps, path) == HW_OK);
    hw_saved_steps_free(steps);
    valid_size = (size_t)pread(descriptor, valid, sizeof valid, 0);
    return 0;
}

static void ignore_line(void *context, const char *line) {
    (void)context;
    (void)line;
}

static void replay(hw_saved_steps *steps, hw_quality_method method) {
    hw_quality *quality;
    hw_output *output;
    hw_report *report;
    require(hw_quality_open(network, &(hw_quality_setup){.method = method}, &quality) == HW_OK);
    require(hw_quality_start(quality) == HW_OK && hw_output_open(network, NULL, "", true, &output) == HW_OK);
    for (int index = 0; index < hw_saved_steps_count(steps); index++) {
        double values[4];
        require(hw_saved_steps_read(steps, index, HW_PART_STEP, snapshot) == HW_OK);
        require(hw_quality_take(quality, snapshot) == HW_OK);
        hw_quality_values(quality, HW_NODE_QUALITY, values);
        if (hw_output_due(output, snapshot->time)) {
            require(hw_output_write(output, snapshot, &(hw_period_quality){.node_quality = values}) == HW_OK);
        }
        require(hw_quality_advance(quality, snapshot->step) == HW_OK);
    }
    require(hw_output_finish(output, &(hw_run_totals){.rates = hw_quality_mean_rates(quality)}) == HW_OK);
    require(hw_report_open(NULL, &report) == HW_OK && hw_report_attach(report, network, "") == HW_OK);
    hw_report_set_callback(report, ignore_line, NULL);
    require(hw_report_results(report, output) == HW_OK);
    hw_report_close(report);
    hw_output_close(output);
    hw_quality_close(quality);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0) {
        return 0;
    }
    const uint8_t *bytes = data + 1;
    size_t length = size - 1;
    uint8_t changed[sizeof valid];
    if (data[0] & 1) {
        /* Each change is a word's place and its four new bytes. */
        memcpy(changed, valid, sizeof valid);
        for (size_t at = 0; at + 5 <= length; at += 5) {
            memcpy(changed + 4 * (bytes[at] % (valid_size / 4)), bytes + at + 1, 4);
        }
        bytes = changed;
        length = valid_size;
    }
    require(ftruncate(descriptor, 0) == 0 && pwrite(descriptor, bytes, length, 0) == (ssize_t)length);
    hw_saved_steps *steps;
    if (hw_saved_steps_load(network, path, &steps) == HW_OK) {
        replay(steps, data[0] & 2 ? HW_DVEM : HW_LAGRANGIAN);
        hw_saved_steps_free(steps);
    }
    return 0;
}
