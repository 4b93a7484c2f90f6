"""The numbers that Python and GLSL share. The shader loader replaces each of these names by its value.

It does the same for the members of `Kind` and `Flag`, which a shader calls KIND_SUN or FLAG_HOLDOUT.
"""

TABLE_BITS = 12
TABLE_WIDTH = 1 << TABLE_BITS  # Long lists are folded into textures with rows of this many texels.
QUADS_PER_INSTANCE = 1024  # `Device.draw_quads` draws instances of a batch of this many.

# Materials and lights.
MAX_ATTRIBUTES = 4  # One material may read this many UV maps and attributes.
OWN_TEXELS = 1024  # A graph with fewer values than this fits in a uniform block on every GPU.
PROBE_TEXELS = 7 + MAX_ATTRIBUTES  # A point at which a graph is evaluated takes this many texels of a list.
EMITTER_PATCHES = 32  # An emissive mesh's unshadowed light is that of this many patches.
PREFILTER_LEVELS = 8  # The world is prefiltered for this many roughnesses above zero,
PREFILTER_ROWS = 64  # each into a map of this height.
GGX_TABLE_SIDE = 32  # The GGX table has this many roughnesses and angles of view.

# Shadow maps.
MAX_CELLS = 32  # One atlas serves this many cells of a light,
MAX_MAPS = 64  # with this many maps in all.
BOUND_SIZE = 16  # Each map's bound on its blockers has this many texels a side.
CSM_LAYERS = 9  # A convolution shadow map's basis images take at most this many texture layers.
LAM_COLUMNS = 4  # A layered attenuation map's layers lie in this many columns.
QUADTREE_LEVELS = 8  # The method `raytrace` has quadtrees of this height.
COHERENT_TILE = 8  # It walks through tiles of pixels with this side,
FINE_GRID = 3  # keeps this many blocker points along each side of a cell of the light,
DISPATCH_RAYS = 32  # and casts this many rays for one pixel in one dispatch.
STATE_ROW = 128  # Its state has this many tiles in a row,
STATE_TEXELS = 18  # and this many texels for each.

# Rays.
HIT_TEXELS = 8  # A material takes this many texels of the table that rays read.
MAX_SLOTS = 1 << 15  # Blender allows this many material slots.
SAMPLE_BLOCK = 8  # The pixels of a square with this side get their rays together.
PERIOD_BITS = 4
SAMPLE_PERIOD = 1 << PERIOD_BITS  # The pattern of samples repeats after this many pixels.
MAX_OPENINGS = 8  # Rays to the sky are steered through this many of a room's openings.
LIGHT_LIST_TEXELS = 9  # A light takes this many texels of the list of all lights.
MAX_CANDIDATES = 4  # A path's shadow ray is chosen among those to this many lamps.

# Bounce light.
AXIS_WEIGHTS = (1.0, 1.01, 1.02)  # A normal's main axis is the largest after these, so that 45 degrees is no tie.
SKY_RAYS = 4  # A surfel casts this many rays to the world, as only some of them go to its sun.
LIST_WIDTH = 64  # A list that a fragment shader works through is a texture of this width.

# The display.
FEW_LAMPS = 4  # With at most this many lamps, the Shadows display eases the terminator.
PROXY_BLOCK = 16  # The depth proxy has one or two quads for each square of pixels with this side.
VIEW_TOE = 2.0**-8  # The axes of the view transform's table are log2(1 + value / VIEW_TOE) / VIEW_STOPS.
VIEW_STOPS = 14.0
STRIPE_WIDTH = 6  # What cannot be compared with Cycles has stripes of this many pixels,
STRIPE_COLOR = (0.16, 0.2, 0.26)  # in this colour.
