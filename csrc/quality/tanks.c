#include "quality/tanks.h"

#include "model/curves.h"
#include "quality/reactor.h"

static void read_tank(hw_tank_water *tank, const hw_network *network, const hw_reactions *reactions,
                      int row) {
    tank->model = (hw_mixing_model)network->tanks.mixing_model[row];
    tank->coefficient = hw_tank_coefficient(network, row);
    tank->max_volume = hw_tank_shape_of(network, row).max_volume;
    tank->mixing_volume = network->tanks.mixing_fraction[row] * tank->max_volume;
    tank->kinetics = reactions->kinetics;
    if (tank->kinetics == HW_LINEAR && (reactions->tank_order != 1 || reactions->limit != 0)) {
        tank->kinetics = HW_NONLINEAR;
    }
    tank->drift = hw_no_drift(tank->kinetics);
}

static bool fill(hw_tank_water *tank, double quality) {
    const double main_zone =
        tank->model == HW_MIX_TWO_COMPARTMENT ? hw_positive_part(tank->volume - tank->mixing_volume) : 0;
    tank->water.count = 0;
    if (tank->model == HW_MIX_TWO_COMPARTMENT &&
        !hw_ring_push(&tank->water, (hw_segment){main_zone, quality})) {
        return false;
    }
    return hw_ring_push(&tank->water, (hw_segment){tank->volume - main_zone, quality});
}

bool hw_tank_start(hw_tank_water *tank, const hw_network *network, const hw_reactions *reactions, int row,
                   double quality) {
    read_tank(tank, network, reactions, row);
    tank->volume = hw_tank_shape_of(network, row).initial_volume;
    tank->mass = tank->volume * quality;
    return fill(tank, quality);
}

bool hw_tank_reload(hw_tank_water *tank, const hw_network *network, const hw_reactions *reactions, int row) {
    if (tank->water.count == 0) { /* it was a reservoir */
        return hw_tank_start(tank, network, reactions, row, 0);
    }
    const hw_mixing_model model = tank->model;
    hw_ring_settle(&tank->water, tank->kinetics, &tank->drift);
    read_tank(tank, network, reactions, row);
    tank->mass = hw_tank_mass(tank);
    return model == tank->model ||
           fill(tank, tank->volume > 0 ? tank->mass / tank->volume : hw_ring_at(&tank->water, 0)->quality);
}

double hw_tank_mass(const hw_tank_water *tank) {
    double mass = 0;
    for (int place = 0; place < tank->water.count; place++) {
        const hw_segment *segment = hw_ring_at(&tank->water, place);
        mass += segment->volume * hw_from_store(tank->kinetics, segment->quality, tank->drift);
    }
    return mass;
}

static void react_each_segment(hw_tank_water *tank, const hw_reactions *reactions, double step,
                               hw_totals *totals) {
    hw_reactor reactor = {
        .bulk = tank->coefficient, .order = reactions->tank_order, .limit = reactions->limit};
    hw_ring_settle(&tank->water, tank->kinetics, &tank->drift);
    tank->mass = 0;
    for (int place = 0; place < tank->water.count; place++) {
        hw_segment *segment = hw_ring_at(&tank->water, place);
        segment->quality = hw_react(&reactor, segment->quality, segment->volume, step);
        tank->mass += segment->volume * segment->quality;
    }
    totals->reacted += reactor.lost;
    totals->tank += reactor.by_bulk;
}

void hw_tank_react(hw_tank_water *tank, const hw_reactions *reactions, double step, hw_totals *totals) {
    if (tank->kinetics == HW_AGEING) {
        tank->drift += step / HW_SECONDS_PER_HOUR;
        totals->reacted -= tank->volume * step / HW_SECONDS_PER_HOUR;
    } else if (tank->kinetics == HW_LINEAR && hw_factor_is_safe(tank->coefficient, step) &&
               !hw_drift_is_extreme(tank->drift)) {
        const double change = tank->coefficient * step * tank->mass;
        tank->drift *= 1 + tank->coefficient * step;
        tank->mass += change;
        totals->reacted -= change;
        totals->tank += fabs(change);
    } else if (tank->kinetics != HW_INERT) {
        react_each_segment(tank, reactions, step, totals);
    }
}

/* ---- Mixing. Each model takes the inflow, gives up the outflow and returns its quality, all as stored. */

/* Water that leaves the network from a tank. */
typedef struct {
    double volume;
    double mass;
} loss;

static void lose(loss *lost, double volume, double quality) {
    lost->volume += volume;
    lost->mass += volume * quality;
}

static void stir_in(hw_segment *zone, double volume, double mass) {
    if (volume > 0) {
        zone->volume += volume;
        zone->quality += (mass - volume * zone->quality) / zone->volume;
    }
}

/* Hydraulic steps are whole seconds, so a tank may give a little more than it holds. That water comes off
 * the outflow, as any shortfall at a junction does. */
static void draw(hw_segment *zone, double volume, loss *lost) {
    lose(lost, -hw_positive_part(volume - zone->volume), zone->quality);
    zone->volume = hw_positive_part(zone->volume - volume);
}

static double mix_completely(hw_tank_water *tank, hw_tank_exchange exchange, double spill, loss *lost) {
    hw_segment *water = hw_ring_at(&tank->water, 0);
    stir_in(water, exchange.volume_in, exchange.mass_in);
    draw(water, exchange.volume_out + spill, lost);
    lose(lost, spill, water->quality);
    return water->quality;
}

/* The main zone takes what the inlet zone cannot hold, and gives it back first. */
static double mix_two_zones(hw_tank_water *tank, hw_tank_exchange exchange, double spill, loss *lost) {
    hw_segment *main_zone = hw_ring_at(&tank->water, 0);
    hw_segment *inlet_zone = hw_ring_at(&tank->water, 1);
    const double returned =
        fmin(main_zone->volume, hw_positive_part(exchange.volume_out - exchange.volume_in));
    main_zone->volume -= returned;
    stir_in(inlet_zone, exchange.volume_in + returned, exchange.mass_in + returned * main_zone->quality);
    draw(inlet_zone, exchange.volume_out, lost);
    const double passed = hw_positive_part(inlet_zone->volume - tank->mixing_volume);
    inlet_zone->volume -= passed;
    stir_in(main_zone, passed, passed * inlet_zone->quality);
    draw(main_zone, spill, lost);
    lose(lost, spill, main_zone->quality);
    return inlet_zone->quality;
}

static bool add_layer(hw_ring *water, hw_tank_exchange exchange) {
    if (exchange.volume_in <= 0) {
        return true;
    }
    hw_segment *top = hw_ring_at(water, water->count - 1);
    const hw_segment layer = {exchange.volume_in, exchange.mass_in / exchange.volume_in};
    if (fabs(top->quality - layer.quality) < exchange.tolerance) {
        stir_in(top, exchange.volume_in, exchange.mass_in);
        return true;
    }
    return hw_ring_push(water, layer);
}

/* The mean quality of a volume drawn from the oldest or the newest layers. One layer always stays. */
static double draw_layers(hw_ring *water, double volume, bool oldest, loss *lost) {
    double left = volume;
    double mass = 0;
    hw_segment *layer = hw_ring_at(water, oldest ? 0 : water->count - 1);
    while (water->count > 1 && left > 0 && layer->volume <= left) {
        left -= layer->volume;
        mass += layer->volume * layer->quality;
        if (oldest) {
            hw_ring_pop(water);
        } else {
            water->count--;
        }
        layer = hw_ring_at(water, oldest ? 0 : water->count - 1);
    }
    draw(layer, left, lost);
    return volume > 0 ? (mass + left * layer->quality) / volume : layer->quality;
}

static double mix_first_out(hw_tank_water *tank, hw_tank_exchange exchange, double spill, loss *lost) {
    const double quality = draw_layers(&tank->water, exchange.volume_out + spill, true, lost);
    lose(lost, spill, quality);
    return quality;
}

static double mix_last_out(hw_tank_water *tank, hw_tank_exchange exchange, double spill, loss *lost) {
    const double quality = draw_layers(&tank->water, exchange.volume_out, false, lost);
    lose(lost, spill, draw_layers(&tank->water, spill, true, lost));
    return quality;
}

static const struct {
    bool layered;
    double (*mix)(hw_tank_water *tank, hw_tank_exchange exchange, double spill, loss *lost);
} MODELS[] = {
    [HW_MIX_COMPLETE] = {false, mix_completely},
    [HW_MIX_TWO_COMPARTMENT] = {false, mix_two_zones},
    [HW_MIX_FIFO] = {true, mix_first_out},
    [HW_MIX_LIFO] = {true, mix_last_out},
};

bool hw_tank_mix(hw_tank_water *tank, hw_tank_exchange exchange, double *quality, hw_totals *totals) {
    const double scale = tank->kinetics == HW_LINEAR ? tank->drift : 1;
    const double offset = tank->kinetics == HW_AGEING ? tank->drift : 0;
    hw_tank_exchange stored = exchange;
    stored.mass_in = (exchange.mass_in - offset * exchange.volume_in) / scale;
    stored.tolerance = exchange.tolerance / scale;
    if (MODELS[tank->model].layered && !add_layer(&tank->water, stored)) {
        return false;
    }
    const double volume = hw_positive_part(tank->volume + exchange.volume_in - exchange.volume_out);
    const double spill = hw_positive_part(volume - tank->max_volume);
    loss lost = {0};
    *quality = MODELS[tank->model].mix(tank, stored, spill, &lost) * scale + offset;
    const double outflow = lost.mass * scale + lost.volume * offset;
    totals->outflow += outflow;
    tank->volume = volume - spill;
    tank->mass += exchange.mass_in - exchange.volume_out * *quality - outflow;
    return true;
}
