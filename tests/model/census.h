/* Compares what the heap says it holds with what an audit has just found. */
#ifndef MODEL_CENSUS_H
#define MODEL_CENSUS_H

#include "world.h"

/* A walk must visit each object that the audit saw, once; and if `exact`, no other. */
void census_check_objects(world *w, bool exact);

void census_check_statistics(world *w);

#endif
