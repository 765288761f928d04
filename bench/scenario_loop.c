/* Steady demand scenarios as a C program runs them on EPANET, with the model kept open. */
#include "epanet2_2.h"

/* base[scenario, category] replaces the demand of category number[i] at node[i]. */
int run_scenarios(EN_Project project, int init_flag, int scenarios, int categories, const int *node,
                  const int *number, const double *base, int nodes, double *pressure) {
    int code = EN_openH(project);
    for (int scenario = 0; scenario < scenarios && code < 100;
         scenario++, base += categories, pressure += nodes) {
        for (int i = 0; i < categories; i++) {
            EN_setbasedemand(project, node[i], number[i], base[i]);
        }
        long time;
        EN_initH(project, init_flag);
        code = EN_runH(project, &time);
        EN_getnodevalues(project, EN_PRESSURE, pressure);
    }
    EN_closeH(project);
    return code;
}
