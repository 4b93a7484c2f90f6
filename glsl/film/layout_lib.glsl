/* The two arrays in which the film takes the means of its samples.
 *
 * `means` has three layers for each share: the direct light that the camera's surface reflects diffusely, with its
 * emission; the bounce light that it reflects diffusely; and all that its other lobes give. In fog a fourth has what
 * that sends along the camera's ray. Alpha has the luminance before the last round, whose difference from the present one tells the noise. A last layer has how
 * much of the background is seen in RGB, and the pixel's opacity in alpha.
 *
 * `guides` has these layers, which the denoisers read. */

uniform ivec2 u_layers; /* These count the layers of `means` that one share has, and that all have. */

/* The diffuse albedo, and the roughness. */
#define GUIDE_DIFFUSE 0
/* The other lobes' albedo, and the sum of weight times parallax. The parallax is a surface's distance over that of the
 * image that it reflects. */
#define GUIDE_SPECULAR 1
/* The shading normal, and the sum of those weights. */
#define GUIDE_NORMAL 2
/* The albedo of the first rough surface that a sharp lobe shows, and the share of the samples that found one. */
#define GUIDE_END_ALBEDO 3
/* That surface's normal. */
#define GUIDE_END_NORMAL 4
