/* softshadow_addon/rays/sky.py fills this. */

struct Sky {
  vec4 shares;        /* These shares of the rays go to the sun, to the bright parts and through the w openings. */
  vec4 sun;           /* the direction to it, and the sine squared of its half angle */
  vec4 sun_power;     /* w: what the map's radiance is scaled by */
  vec4 to_box[3];     /* the room, from -1 to 1 */
  vec4 openings[3 * MAX_OPENINGS];  /* each one's centre and two half axes, whose cross product points out of the room */
};
