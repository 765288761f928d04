/* Counts the library's allocations and files, by standing in for glibc's allocator.
 *
 *     resources cycles MODEL COUNT    prints the blocks and files that COUNT whole runs leave behind
 *     resources starve MODEL COUNT    the same for sessions in which each allocation in turn fails
 *     resources loop MODEL COUNT      prints the allocations of COUNT passes of an optimiser's loop */
#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "epanet2_2.h"

#define MUST(call)                                                                                           \
    do {                                                                                                     \
        const int code = (call);                                                                             \
        if (code > 100) {                                                                                    \
            printf("%s gave %d\n", #call, code);                                                             \
            exit(1);                                                                                         \
        }                                                                                                    \
    } while (0)

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *block);

static long allocations, live_blocks, failing_allocation = -1;

static int fails(void) {
    return allocations++ == failing_allocation;
}

static void *counted(void *block) {
    live_blocks += block != NULL;
    return block;
}

void *malloc(size_t size) {
    return fails() ? NULL : counted(__libc_malloc(size));
}

void *calloc(size_t count, size_t size) {
    return fails() ? NULL : counted(__libc_calloc(count, size));
}

void *realloc(void *block, size_t size) {
    if (fails()) {
        return NULL;
    }
    live_blocks -= block != NULL;
    return counted(__libc_realloc(block, size));
}

void *aligned_alloc(size_t alignment, size_t size) {
    return fails() ? NULL : counted(__libc_memalign(alignment, size));
}

int posix_memalign(void **block, size_t alignment, size_t size) {
    return (*block = aligned_alloc(alignment, size)) ? 0 : ENOMEM;
}

void free(void *block) {
    live_blocks -= block != NULL;
    __libc_free(block);
}

static long open_files(void) {
    long count = 0;
    DIR *folder = opendir("/dev/fd");
    while (readdir(folder)) {
        count++;
    }
    closedir(folder);
    return count;
}

/* Some cycles leave out the closing calls, and some fail to open. */
static void cycle(const char *model, int number) {
    EN_Project project;
    long time;
    MUST(EN_createproject(&project));
    if (number % 7 == 0) {
        EN_open(project, "missing.inp", "cycle.rpt", "");
    }
    MUST(EN_open(project, model, number % 10 ? "/dev/null" : "cycle.rpt", number % 20 ? "" : "cycle.out"));
    MUST(EN_solveH(project));
    MUST(EN_solveQ(project));
    MUST(EN_report(project));
    if (number % 3 == 0) {
        MUST(EN_openH(project));
        MUST(EN_initH(project, EN_SAVE));
        MUST(EN_openQ(project));
        MUST(EN_initQ(project, EN_SAVE));
        MUST(EN_runH(project, &time));
        MUST(EN_runQ(project, &time));
    } else {
        MUST(EN_close(project));
    }
    MUST(EN_deleteproject(project));
}

/* Goes on whatever the codes are, as a careless caller would. Returns whether the failure was reached. */
static int starved_session(const char *model, long failing) {
    EN_Project project;
    int index = 0;
    long time;
    double values[64] = {1, 2};
    MUST(EN_createproject(&project));
    failing_allocation = allocations + failing;
    EN_open(project, model, "starved.rpt", "starved.out");
    EN_solveH(project);
    EN_addnode(project, "new", EN_JUNCTION, &index);
    EN_adddemand(project, index, 1, "", "name");
    EN_addlink(project, "new", EN_PIPE, "new", "J1", &index);
    EN_setlinktype(project, &index, EN_TCV, EN_UNCONDITIONAL);
    EN_setvertices(project, index, values, values, 2);
    EN_addpattern(project, "new");
    EN_setcurvevalue(project, 7, 3, 9, 9);
    EN_addcontrol(project, EN_TIMER, 1, 1, 0, 60, &index);
    EN_addrule(project, (char[]){"RULE r\nIF SYSTEM TIME > 1\nTHEN PIPE P1 STATUS IS OPEN"});
    EN_settitle(project, "a", "b", "c");
    EN_getnodevalues(project, EN_PRESSURE, values);
    EN_deletelink(project, 10, EN_UNCONDITIONAL);
    EN_setflowunits(project, EN_GPM);
    EN_setreport(project, "NODES ALL");
    EN_setstatusreport(project, EN_FULL_REPORT);
    EN_solveH(project);
    EN_savehydfile(project, "starved.hyd");
    EN_solveQ(project);
    EN_report(project);
    EN_saveinpfile(project, "starved.inp");
    EN_openH(project);
    EN_setnodevalue(project, 12, EN_EMITTER, 1);
    EN_runH(project, &time);
    EN_nextH(project, &time);
    EN_getlinkvalues(project, EN_FLOW, values);
    EN_closeH(project);
    EN_usehydfile(project, "starved.hyd");
    EN_saveH(project);
    MUST(EN_deleteproject(project));
    const int reached = allocations > failing_allocation;
    failing_allocation = -1;
    return reached;
}

static void optimiser_pass(EN_Project project, int number) {
    const double scale = 1 + number % 5 * 0.05;
    long time, step;
    double value;
    MUST(EN_setlinkvalue(project, 1, EN_DIAMETER, 200 * scale));
    MUST(EN_setlinkvalue(project, 2, EN_ROUGHNESS, 100 * scale));
    MUST(EN_setlinkvalue(project, 3, EN_LEAK_AREA, scale));
    MUST(EN_setlinkvalue(project, 6, EN_INITSTATUS, number % 2));
    MUST(EN_setlinkvalue(project, 15, EN_INITSETTING, 20 * scale));
    MUST(EN_setnodevalue(project, 2, EN_BASEDEMAND, 3 * scale));
    MUST(EN_setnodevalue(project, 5, EN_EMITTER, 0.1 * scale));
    MUST(EN_setnodevalue(project, 14, EN_TANKLEVEL, 3 * scale));
    MUST(EN_setpatternvalue(project, 1, 1, scale));
    MUST(EN_setcontrol(project, 3, EN_TIMER, 15, 22 * scale, 0, 3600 * scale));
    MUST(EN_setoption(project, EN_DEMANDMULT, scale));
    MUST(EN_setcurvevalue(project, 1, 1, 15, 35 * scale));
    MUST(EN_initH(project, number % 2 ? EN_INITFLOW : EN_NOSAVE));
    do {
        MUST(EN_runH(project, &time));
        MUST(EN_getnodevalue(project, 3, EN_PRESSURE, &value));
        MUST(EN_getnodevalue(project, 3, EN_DEMANDFLOW, &value));
        MUST(EN_getlinkvalue(project, 12, EN_ENERGY, &value));
        MUST(EN_nextH(project, &step));
    } while (step > 0);
}

int main(int count, char **arguments) {
    if (count != 4) {
        return 2;
    }
    const int passes = atoi(arguments[3]);
    if (strcmp(arguments[1], "loop") != 0) {
        cycle(arguments[2], 0); /* the C library keeps what it allocates on first use */
        const long files = open_files();
        const long blocks = live_blocks;
        for (int i = 0; i < passes; i++) {
            if (strcmp(arguments[1], "cycles") == 0) {
                cycle(arguments[2], i);
            } else if (!starved_session(arguments[2], i)) {
                break;
            }
        }
        const long leaked = live_blocks - blocks;
        printf("%ld blocks %ld files\n", leaked, open_files() - files);
        return allocations < passes;
    }
    EN_Project project;
    MUST(EN_createproject(&project));
    MUST(EN_open(project, arguments[2], "loop.rpt", ""));
    MUST(EN_openH(project));
    optimiser_pass(project, 0);
    const long before = allocations;
    for (int i = 1; i <= passes; i++) {
        optimiser_pass(project, i);
    }
    const long made = allocations - before;
    printf("%ld allocations\n", made);
    MUST(EN_deleteproject(project));
    return before == 0;
}
