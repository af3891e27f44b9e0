/* The hook that unicorn calls before each instruction. Python would be 100 times too slow.
 * meter.py mirrors these types. It needs no C library. */

#include <stdint.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

enum { RUNNING, RETURNED, ENDLESS_CALL, ENDLESS_RUN, STACK_OVERFLOW, LEFT_THE_CODE };

typedef struct {
    uint32_t end;       /* the address after this instruction */
    uint32_t block_end; /* the same, or for an IT the address after its block */
    uint32_t slots;     /* 1, and for an IT 1 more for each instruction in its block */
    uint32_t may_move_sp;
    uint32_t cycles;
    uint32_t always_branches;
    uint32_t float_operands;
    uint32_t float_result;
} instruction_t;

typedef struct {
    uint64_t calls;
    uint64_t instructions, worst_instructions;
    uint64_t cycles, worst_cycles;
    uint64_t stack_bytes;
} tally_t;

typedef struct {
    /* Set by Python. */
    int (*read_register)(void *uc, int id, void *value);
    int (*stop)(void *uc);
    const instruction_t *code; /* one for each halfword */
    tally_t *const *tallies;   /* one for each halfword: null unless a profiled function begins */
    const uint32_t *output;
    uint32_t output_words, unwritten_word;
    uint32_t code_start, code_bytes, exit_address, stack_limit;
    uint32_t sp_id, link_id, refill_cycles;
    uint32_t call_limit, silence_limit;

    /* Read by Python after the run. */
    uint32_t outcome, address, call_address;

    /* The rest starts as zeros. */
    uint32_t block_end, return_address, call_sp, lowest_sp, words_written;
    const instruction_t *previous;
    tally_t *call;
    uint64_t instructions, cycles, call_start_instructions, call_start_cycles, last_look;
} meter_t;

static uint32_t read_register(const meter_t *meter, void *uc, uint32_t id)
{
    uint32_t value = 0;
    meter->read_register(uc, (int)id, &value);
    return value;
}

static void stop(meter_t *meter, void *uc, uint32_t outcome)
{
    meter->outcome = outcome;
    meter->stop(uc);
}

static uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static void begin_call(meter_t *meter, void *uc, tally_t *tally)
{
    meter->call = tally;
    meter->call_address = meter->address;
    meter->return_address = read_register(meter, uc, meter->link_id) & ~1u;
    meter->call_sp = meter->lowest_sp = read_register(meter, uc, meter->sp_id);
    meter->call_start_instructions = meter->instructions;
    meter->call_start_cycles = meter->cycles;
}

static void end_call(meter_t *meter)
{
    tally_t *tally = meter->call;
    const uint64_t instructions = meter->instructions - meter->call_start_instructions;
    const uint64_t cycles = meter->cycles - meter->call_start_cycles;
    tally->calls += 1;
    tally->instructions += instructions;
    tally->cycles += cycles;
    tally->worst_instructions = larger(tally->worst_instructions, instructions);
    tally->worst_cycles = larger(tally->worst_cycles, cycles);
    tally->stack_bytes = larger(tally->stack_bytes, meter->call_sp - meter->lowest_sp);
    meter->call = 0;
    meter->call_address = 0;
}

/* A run may be as long as it likes while it keeps filling its output. */
static void check_progress(meter_t *meter, void *uc)
{
    uint32_t written = 0;
    for (uint32_t i = 0; i < meter->output_words; i++) {
        written += meter->output[i] != meter->unwritten_word;
    }
    if (written <= meter->words_written) {
        stop(meter, uc, ENDLESS_RUN);
    }
    meter->words_written = written;
    meter->last_look = meter->instructions;
}

/* Where an instruction went and what it did to sp show only when the next one is reached. */
static void finish_previous(meter_t *meter, void *uc, uint32_t address)
{
    const instruction_t *previous = meter->previous;
    if (previous->always_branches || address < previous->end || address > meter->block_end) {
        meter->cycles += meter->refill_cycles;
        meter->block_end = 0;
    }
    if (previous->may_move_sp) {
        const uint32_t sp = read_register(meter, uc, meter->sp_id);
        if (sp < meter->lowest_sp) {
            meter->lowest_sp = sp;
        }
        if (sp < meter->stack_limit) {
            stop(meter, uc, STACK_OVERFLOW);
        }
    }
}

/* Unicorn does not report what an IT block skips, so the IT pays a slot for every member. */
static void count(meter_t *meter, const instruction_t *instruction)
{
    const instruction_t *previous = meter->previous;
    meter->cycles += instruction->cycles - 1;
    if (meter->address >= meter->block_end) {
        meter->instructions += instruction->slots;
        meter->cycles += instruction->slots;
        meter->block_end = instruction->block_end;
    }
    if (previous && (previous->float_result & instruction->float_operands) &&
        previous->end == meter->address) {
        meter->cycles += 1;
    }
    meter->previous = instruction;
}

EXPORT void meter_hook(void *uc, uint64_t wide_address, uint32_t size, meter_t *meter)
{
    const uint32_t address = (uint32_t)wide_address;
    const uint32_t offset = address - meter->code_start;
    (void)size;
    if (meter->previous && meter->outcome == RUNNING) {
        finish_previous(meter, uc, address);
    }
    if (meter->outcome != RUNNING) {
        meter->stop(uc); /* a request made inside an IT block waits for its end */
        return;
    }
    if (meter->call && address == meter->return_address &&
        read_register(meter, uc, meter->sp_id) >= meter->call_sp) {
        end_call(meter);
    }
    if (offset >= meter->code_bytes) {
        stop(meter, uc, address == meter->exit_address ? RETURNED : LEFT_THE_CODE);
        return;
    }
    meter->address = address;
    if (!meter->call) {
        if (meter->tallies[offset / 2]) {
            begin_call(meter, uc, meter->tallies[offset / 2]);
        }
    } else if (meter->instructions - meter->call_start_instructions > meter->call_limit) {
        stop(meter, uc, ENDLESS_CALL);
    }
    count(meter, &meter->code[offset / 2]);
    if (meter->instructions - meter->last_look > meter->silence_limit) {
        check_progress(meter, uc);
    }
}
