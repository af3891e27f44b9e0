/*
 * The LG M50 at 25 C as a careful engineer would write it from the literature: the three-parameter
 * polynomial particle in float32, with the published OCP formulas through libm. The compiler folds
 * every constant, and nothing is checked, so it pays only for the model.
 *
 * Figures: Chen et al., J. Electrochem. Soc. 167 (2020) 080534.
 */
#include "textbook.h"

#include <math.h>

#define DT_S 1.0f
#define FARADAY_C_PER_MOL 96485.33f
#define THERMAL_V (8.314463f * 298.15f / FARADAY_C_PER_MOL)
#define AREA_M2 0.1027f

typedef struct {
    float thickness_m;
    float radius_m;
    float active_fraction;
    float max_concentration_mol_m3;
    float diffusivity_m2_s;
    float reaction_rate_mol_m2_s;
    float empty; /* stoichiometry at SOC 0 */
    float full;  /* stoichiometry at SOC 1 */
} electrode_t;

static const electrode_t NEG = {
    85.2e-6f, 5.86e-6f, 0.75f, 33133.0f, 3.3e-14f, 7.036788e-6f, 0.02634579f, 0.9106181f,
};
static const electrode_t POS = {
    75.6e-6f, 5.22e-6f, 0.665f, 63104.0f, 4.0e-15f, 7.073294e-5f, 0.8539747f, 0.2638452f,
};

static float graphite_ocp_v(float x)
{
    return 1.9793f * expf(-39.3631f * x) + 0.2482f - 0.0909f * tanhf(29.8538f * (x - 0.1234f)) -
           0.04478f * tanhf(14.9159f * (x - 0.2769f)) - 0.0205f * tanhf(30.4444f * (x - 0.6103f));
}

static float nmc_ocp_v(float x)
{
    return 4.4875f - 0.809f * x - 0.0428f * tanhf(18.5138f * (x - 0.5542f)) -
           17.7326f * tanhf(15.789f * (x - 0.3117f)) + 17.5842f * tanhf(15.9308f * (x - 0.312f));
}

/* The flux out of a particle, in mol/m2/s, for one ampere. */
static inline float flux_per_a(const electrode_t *e)
{
    const float surface_m2 = 3.0f * e->active_fraction / e->radius_m * e->thickness_m * AREA_M2;

    return 1.0f / (FARADAY_C_PER_MOL * surface_m2);
}

/* Returns the surface stoichiometry. The current is positive where it takes lithium out. */
static inline float advance(const electrode_t *e, textbook_particle_t *p, float current_a)
{
    const float step = e->diffusivity_m2_s * DT_S / (e->radius_m * e->radius_m);
    const float input_per_a =
        flux_per_a(e) * e->radius_m / (e->diffusivity_m2_s * e->max_concentration_mol_m3);
    const float decay = expf(-30.0f * step);

    p->average -= (3.0f * step * input_per_a) * current_a;
    p->gradient = decay * p->gradient - ((1.0f - decay) * 6.0f / 35.0f * input_per_a) * current_a;
    return p->average + p->gradient - (input_per_a / 35.0f) * current_a;
}

static inline float overpotential_v(const electrode_t *e, float surface, float current_a)
{
    const float drive_per_a = flux_per_a(e) / (2.0f * e->reaction_rate_mol_m2_s);

    return 2.0f * THERMAL_V * asinhf(drive_per_a * current_a / sqrtf(surface * (1.0f - surface)));
}

void textbook_init(textbook_cell_t *cell, float soc)
{
    cell->neg.average = NEG.empty + soc * (NEG.full - NEG.empty);
    cell->pos.average = POS.empty + soc * (POS.full - POS.empty);
    cell->neg.gradient = 0.0f;
    cell->pos.gradient = 0.0f;
}

float textbook_step(textbook_cell_t *cell, float current_a)
{
    const float neg = advance(&NEG, &cell->neg, current_a);
    const float pos = advance(&POS, &cell->pos, -current_a);

    return nmc_ocp_v(pos) - graphite_ocp_v(neg) - overpotential_v(&POS, pos, current_a) -
           overpotential_v(&NEG, neg, current_a);
}
