/* Steps a model for `spmgen compare`, on the host and on targets. */

#include "spm.h"

#include <stdint.h>

/* in: the steps to take at each SOC, and the bits of a current. out: two sizes, and all flags. */
#ifdef _WIN32
__declspec(dllexport)
#endif
uint32_t harness_run(const uint32_t *in, uint32_t in_words, uint32_t *out)
{
    static const float socs[4] = { 0.9f, 0.75f, 0.6f, 0.45f };
    union { uint32_t bits; float value; } current_a;
    spm_model_t model;
    spm_state_t state;
    spm_status_t status = SPM_OK;
    float voltage_v;

    (void)in_words;
    current_a.bits = in[1];
    spm_model_init(&model);
    for (uint32_t start = 0u; start < 4u; start++) {
        status |= spm_init(&model, &state, socs[start]);
        for (uint32_t k = 0u; k < in[0]; k++) {
            /* Discharge and charge take turns, so the SOC stays put at any step length. */
            const float signed_a = ((k & 1u) == 0u) ? current_a.value : -current_a.value;

            status |= spm_step(&model, &state, signed_a, &voltage_v);
        }
    }
    out[0] = (uint32_t)sizeof state;
    out[1] = (uint32_t)sizeof model;
    out[2] = status;
    return 3u;
}
