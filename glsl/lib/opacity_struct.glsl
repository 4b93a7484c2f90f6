struct Opacity {
  vec4 terms;  /* a constant, and the factor of the image */
  vec4 matrix; /* from UV to the image */
  vec4 offset; /* x, y, the extension, 1 if it is interpolated */
};
