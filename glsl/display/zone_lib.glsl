/* The colours of the umbra and the penumbra, wherever they are drawn. */
#define UMBRA_COLOR vec3(0.05, 0.55, 1.0)
#define PENUMBRA_COLOR vec3(1.0, 0.8, 0.05)
