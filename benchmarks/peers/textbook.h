#ifndef TEXTBOOK_H
#define TEXTBOOK_H

typedef struct {
    float average;  /* stoichiometry */
    float gradient; /* the volume-averaged gradient, as its share of the surface's offset */
} textbook_particle_t;

typedef struct {
    textbook_particle_t neg;
    textbook_particle_t pos;
} textbook_cell_t;

void textbook_init(textbook_cell_t *cell, float soc);

/* Advances 1 s, with discharge positive, and returns the voltage. */
float textbook_step(textbook_cell_t *cell, float current_a);

#endif
