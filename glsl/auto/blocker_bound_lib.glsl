/* A reach map has this many texels a side for each shadow map, and they lie in a row. */
#define BOUND_SIZE 16
