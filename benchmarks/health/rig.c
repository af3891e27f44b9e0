/*
 * A BMS that follows spm.h, in closed loop with a second model that has the prefix cell_.
 * rig.py mirrors the types.
 */

#include "cell.h"
#include "spm.h"

#include <math.h>

#include "rig.h"

static spm_model_t model;
static spm_estimator_t estimator;
static cell_model_t true_model;
static cell_state_t truth;
static uint64_t seed;
static float last_reading_v, last_a, last_v, hysteresis;

static float noise(void) /* close to normal, with a standard deviation of 1 */
{
    float sum = 0.0f;

    for (int k = 0; k < 3; k++) {
        seed = seed * 6364136223846793005u + 1442695040888963407u;
        sum += (float)((seed >> 52) + ((seed >> 40) & 4095u)) - 4095.0f;
    }
    return sum * (1.41421356f / 4096.0f);
}

void set_temperature(float temperature_c)
{
    spm_model_set_temperature(&model, temperature_c);
    cell_model_set_temperature(&true_model, temperature_c);
}

void start(float soc, float guess, float sigma, float temperature_c, int first_seed)
{
    spm_model_init(&model);
    cell_model_init(&true_model);
    set_temperature(temperature_c);
    cell_init(&true_model, &truth, soc);
    spm_estimator_init(&model, &estimator, guess, sigma);
    seed = (uint64_t)first_seed;
    last_reading_v = last_a = last_v = hysteresis = 0.0f;
}

/* The current that flows: the demand, as far as the limits allow it. */
float allowed_a(const setting_t *setting, float demand_a, row_t *row)
{
    spm_bounds_t bounds = { setting->min_v, setting->max_v, setting->anode_v, 0.0f, 0.0f };
    spm_limits_t limits;

    row->limit_a = row->bound = NAN;
    if (setting->horizon_s <= 0.0f || demand_a == 0.0f) {
        return demand_a;
    }
    *(demand_a > 0.0f ? &bounds.max_discharge_a : &bounds.max_charge_a) = fabsf(demand_a);
    spm_estimator_limits(&model, &estimator, &bounds, setting->horizon_s, &limits);
    row->limit_a = demand_a > 0.0f ? limits.discharge_a : limits.charge_a;
    row->bound = (float)(demand_a > 0.0f ? limits.discharge_bound : limits.charge_bound);
    return copysignf(row->limit_a, demand_a);
}

/* Gives the estimator one step of a true current and voltage, through the sensors. */
void observe(const setting_t *setting, float current_a, float voltage_v, row_t *row)
{
    const float sensed_v = last_v > 0.0f ? voltage_v + setting->voltage_lag * (last_v - voltage_v) : voltage_v;
    const float sensed_a = current_a + setting->current_lag * (last_a - current_a);
    float reading_v = sensed_v + setting->voltage_offset_v + setting->voltage_noise_v * noise();
    const float reading_a =
        setting->current_gain * sensed_a + setting->current_offset_a + setting->current_noise_a * noise();
    spm_estimate_t estimate;

    last_a = current_a;
    last_v = voltage_v;
    if (setting->resolution_v > 0.0f) {
        reading_v = setting->resolution_v * roundf(reading_v / setting->resolution_v);
    }
    last_reading_v = setting->is_frozen ? last_reading_v : reading_v;
    row->status = (float)spm_estimator_step(&model, &estimator, reading_a, last_reading_v, &estimate);
    row->current_a = current_a;
    row->voltage_v = voltage_v;
    row->soc = estimate.soc;
    row->soc_sigma = estimate.soc_sigma;
#ifdef WITH_HEALTH
    spm_health_t health;

    spm_estimator_health(&estimator, &health);
    row->capacity_ah = health.capacity_ah;
    row->capacity_sigma_ah = health.capacity_sigma_ah;
    row->resistance_ratio = health.resistance_ratio;
    row->resistance_sigma = health.resistance_sigma;
    row->current_offset_a = health.current_offset_a;
#endif
}

/* Runs until the demands end, the limit has stayed under end_a for a minute, or end_soc is passed. */
int run(const setting_t *setting, const float *demands_a, int count, row_t *rows)
{
    float low_s = 0.0f;

    for (int k = 0; k < count; k++) {
        row_t *row = &rows[k];
        const float current_a = allowed_a(setting, demands_a[k], row);
        const float swing = fabsf(current_a) * SPM_DT_S / (3600.0f * 0.02f * CELL_CAPACITY_AH);
        cell_output_t out;

        cell_step(&true_model, &truth, current_a, &out.voltage_v);
        cell_inspect(&true_model, &truth, current_a, &out);
        hysteresis += (copysignf(1.0f, -current_a) - hysteresis) * swing / (1.0f + swing);
        observe(setting, current_a, out.voltage_v + setting->hysteresis_v * hysteresis +
                setting->ripple_v * sinf(12.0f * out.soc), row);
        row->true_soc = out.soc;
        row->anode_v = out.anode_potential_v;
        low_s = row->limit_a < setting->end_a ? low_s + SPM_DT_S : 0.0f;
        if (low_s >= 60.0f || (out.soc - setting->end_soc) * demands_a[0] < 0.0f) {
            return k + 1;
        }
    }
    return count;
}
