/*
 * Why a step failed. A finding explains it only if it would not stand had the step got what it
 * expects, or if it rests on the step's row; from there, its own causes lead back to the first.
 */
#pragma once

#include "analysis/finding_groups.h"
#include "analysis/scr/align.h"

struct cause_search {
    struct trace *trace;
    struct step_verdicts steps; /* of one test case */
    struct finding_sieve sieve;
    struct arena *arena; /* for the causes' texts */

    /* The doubted finding that the case's first failure settles, if there is one. */
    struct finding_place settled;
};

/* Fills in each failing step's `cause` and `follows`. */
void causes_find(struct cause_search *search);
