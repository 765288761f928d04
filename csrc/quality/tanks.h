/* The four models of mixing in a tank. Each conserves mass, also when the tank overflows. */
#ifndef HW_QUALITY_TANKS_H
#define HW_QUALITY_TANKS_H

#include "quality/reactions.h"
#include "quality/ring.h"

/* Starts as {0}. */
typedef struct {
    hw_mixing_model model;
    double coefficient;
    double max_volume;
    double mixing_volume; /* of a full inlet zone, in the two-compartment model */
    double volume;
    hw_kinetics kinetics;
    double drift;  /* the water is as stored: see hw_from_store */
    double mass;   /* kept up only under linear kinetics */
    hw_ring water; /* one segment if completely mixed; the main zone and then the inlet zone; or layers */
} hw_tank_water;

/* What passes through a tank in one step. */
typedef struct {
    double volume_in;
    double mass_in;
    double volume_out;
    double tolerance; /* layers closer than this in quality are merged */
} hw_tank_exchange;

/* Fills tank `row` to its initial level. These two return false if memory has run out. */
bool hw_tank_start(hw_tank_water *tank, const hw_network *network, const hw_reactions *reactions, int row,
                   double quality);

/* Reads its coefficient, size and model again. A change of model stirs the water. */
bool hw_tank_reload(hw_tank_water *tank, const hw_network *network, const hw_reactions *reactions, int row);

void hw_tank_react(hw_tank_water *tank, const hw_reactions *reactions, double step, hw_totals *totals);

/* Sets *quality to that of the water leaving, and books any overflow. False if memory has run out. */
bool hw_tank_mix(hw_tank_water *tank, hw_tank_exchange exchange, double *quality, hw_totals *totals);

double hw_tank_mass(const hw_tank_water *tank);

#endif
