/* A reach map has this many texels a side for each shadow map, and they lie in a row. */
#define REACH_SIZE 16
