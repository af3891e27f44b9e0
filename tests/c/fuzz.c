/* Random call sequences with hostile floats. Exits with the line of the first broken promise. */

#include "spm.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REFUSED (SPM_NULL_POINTER | SPM_BAD_INPUT | SPM_BAD_RECORD)
#define REQUIRE(condition) \
    do { if (!(condition)) { printf("line %d\n", __LINE__); exit(1); } } while (0)

static uint64_t seed = 1;

static uint32_t random_bits(void)
{
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(seed >> 32);
}

/* Mostly between low and high, else an edge case or any bit pattern. */
static float random_float(float low, float high)
{
    static const uint32_t edges[] = { 0u, 0x80000000u, 1u, 0x80000001u, 0x7F7FFFFFu, 0xFF7FFFFFu,
                                      0x7F800000u, 0xFF800000u, 0x7FC00000u, 0xFFC00001u };
    const uint32_t kind = random_bits() % 16u;
    const uint32_t bits = (kind == 0u) ? edges[random_bits() % 10u] : random_bits();
    float value;

    if (kind < 2u) {
        memcpy(&value, &bits, sizeof value);
        return value;
    }
    if (kind == 2u) {
        return (bits & 1u) ? low : high;
    }
    return low + (high - low) * (float)(bits >> 8) / 16777216.0f;
}

static float random_current(void)
{
    const float size = (random_bits() % 50u) ? 3.0f * SPM_CAPACITY_AH : SPM_MAX_CURRENT_A;

    return random_float(-size, size);
}

static int all_finite(const void *floats, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += 4) {
        uint32_t bits;

        memcpy(&bits, (const char *)floats + at, 4);
        if ((bits & 0x7F800000u) == 0x7F800000u) {
            return 0;
        }
    }
    return 1;
}

int main(void)
{
    static spm_model_t model, model_before;
    static spm_state_t state, before;
    static uint8_t bytes[SPM_SAVED_BYTES];
    long refused = 0, clamped = 0, fine = 0;

    spm_model_init(&model);
    REQUIRE(spm_init(&model, &state, 0.5f) == SPM_OK);
#ifdef WITH_OPTIONS
    static spm_estimator_t estimator;

    REQUIRE(spm_estimator_init(&model, &estimator, 0.5f, 0.1f) == SPM_OK);
#endif
    for (long k = 0; k < 300000; k++) {
        const uint32_t which = random_bits() % 64u;
        spm_status_t status;
        spm_output_t out = { 0 };
        float voltage_v = 0.0f;

        memcpy(&before, &state, sizeof state);
        model_before = model;
        if (which == 0u) {
            status = spm_model_set_temperature(&model, random_float(-30.0f, 60.0f));
        } else if (which == 1u) {
            status = spm_init(&model, &state, random_float(0.0f, 1.0f));
        } else if (which == 2u) {
            status = spm_init_from_voltage(&model, &state, random_float(1.0f, 5.0f));
        } else if (which == 3u) {
            status = spm_rest(&model, &state, random_float(0.0f, (k & 1) ? 1e9f : 10.0f));
        } else if (which == 4u) {
            REQUIRE(spm_save(&state, bytes, sizeof bytes) == SPM_OK);
            REQUIRE(spm_restore(&state, bytes, sizeof bytes) == SPM_OK);
            memcpy(&before, &state, sizeof state);
            bytes[random_bits() % sizeof bytes] ^= (uint8_t)random_bits();
            status = spm_restore(&state, bytes, random_bits() % (SPM_SAVED_BYTES + 1u));
        } else if (which < 12u) {
            status = spm_inspect(&model, &state, random_current(), &out);
#ifdef WITH_OPTIONS
        } else if (which == 12u) {
            const spm_bounds_t bounds = { random_float(2.0f, 3.5f), random_float(3.3f, 4.3f),
                                          random_float(-0.05f, 0.1f), random_float(0.0f, 50.0f),
                                          random_float(0.0f, 50.0f) };
            spm_limits_t limits = { 0 };

            status = spm_limits(&model, &state, &bounds, random_float(0.0f, 60.0f), &limits);
            REQUIRE(all_finite(&limits, 4 * sizeof(float)));
            REQUIRE(limits.discharge_a >= 0.0f && limits.charge_a >= 0.0f);
            REQUIRE(limits.discharge_w >= 0.0f && limits.charge_w >= 0.0f);
        } else if (which == 13u) {
            status = spm_estimator_init(&model, &estimator, random_float(0.0f, 1.0f),
                                        random_float(0.0f, 1.0f));
        } else if (which == 14u) {
            status = spm_estimator_rest(&model, &estimator, random_float(0.0f, 1e6f));
        } else if (which < 36u) {
            spm_estimate_t estimate = { 0 };

            status = spm_estimator_step(&model, &estimator, random_current(),
                                        random_float(1.0f, 5.0f), &estimate);
            REQUIRE(all_finite(&estimate, sizeof estimate) && estimate.soc_sigma >= 0.0f);
#endif
        } else {
            status = spm_step(&model, &state, random_current(), &voltage_v);
        }
        REQUIRE(all_finite(&voltage_v, 4) && all_finite(&out, sizeof out));
        REQUIRE(all_finite(&model, sizeof model));
        if (status & REFUSED) {
            REQUIRE(memcmp(&before, &state, sizeof state) == 0);
            REQUIRE(memcmp(&model_before, &model, sizeof model) == 0);
        }
        refused += (status & REFUSED) != 0u;
        clamped += (status & SPM_STOICHIOMETRY_RANGE) != 0u;
        fine += status == SPM_OK;
    }
    REQUIRE(refused > 1000 && clamped > 100 && fine > 1000);
    return 0;
}
