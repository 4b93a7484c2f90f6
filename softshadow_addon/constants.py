"""The numbers that Python and GLSL share. The shader loader replaces each of these names by its value.

It does the same for the members of `Kind` and `Flag`, which a shader calls KIND_SUN or FLAG_HOLDOUT.
"""

TABLE_BITS = 12
TABLE_WIDTH = 1 << TABLE_BITS  # Long lists are folded into textures with rows of this many texels.
QUADS_PER_INSTANCE = 1024  # `Device.draw_quads` draws instances of a batch of this many.

# Materials and lights.
MAX_ATTRIBUTES = 4  # One material may read this many UV maps and attributes.
OWN_TEXELS = 1024  # A graph with fewer values than this fits in a uniform block on every GPU.
PROBE_TEXELS = 7 + MAX_ATTRIBUTES  # A listed point takes this many texels, before the attributes of its object.
GRAPH_HEAD = 7  # The graphs' texels follow these: the snapshot's origin, and three rows each of two camera matrices.
EMITTER_PATCHES = 32  # An emissive mesh's unshadowed light is that of this many patches.
PICKED_SHARE = 0.5  # Cycles is taken to spend this share of its light samples on an emitter that is near.
PREFILTER_LEVELS = 8  # The world is prefiltered for this many roughnesses above zero,
PREFILTER_ROWS = 64  # each into a map of this height.
GGX_TABLE_SIDE = 32  # The GGX table has this many roughnesses and angles of view.
GLASS_IORS = (1.05, 1.3, 1.7, 3.0)  # It has glass's albedo for these.
BSDF_ANGLES = 256  # A material whose closures are constant is tabulated for this many angles of view.

# A closure is one shader of a material, as the inputs of a Principled BSDF. Each slot holds three numbers.
SLOT_WEIGHT = 0
SLOT_COLOR = 1
SLOT_SURFACE = 2  # It has Metallic, Roughness and IOR.
SLOT_OPTIONS = 3  # It has Transmission Weight, the factor on the IOR's reflectance, and the sum of these options:
OPTION_TRANSLUCENT = 1  # The diffuse lobe is on the far side.
OPTION_NO_FRESNEL = 2  # The metal has one colour at all angles, and the glass only refracts.
OPTION_MULTISCATTER = 4
OPTION_BECKMANN = 8
OPTION_ASHIKHMIN = 16  # With Beckmann it chooses the masking, and alone it makes the sheen a velvet.
OPTION_RESCATTERS = 32  # A rough diffuse lobe gives back what its facets mask,
OPTION_RESCATTERS_DARKER = 64  # and with this it tints that once more.
OPTION_BURLEY = 128  # Light spreads under the surface by Burley's profile, and not by a random walk.
OPTION_SKIN = 256  # The walk is Cycles' for skin,
OPTION_TRUE_RADIUS = 512  # or has the radius for its mean free path.
OPTION_HAIR = 1024  # It is a strand of hair. Its diffuse lobe only stands in for that.
SLOT_NORMAL = 4  # A normal or a tangent is zero where it is the mesh's own.
SLOT_TINT = 5
SLOT_COAT = 6  # It has the coat's weight, roughness and IOR.
SLOT_COAT_TINT = 7
SLOT_COAT_NORMAL = 8
SLOT_SHEEN = 9  # It is the sheen's tint times its weight.
SLOT_SHAPE = 10  # It has the sheen's roughness, the lobe's aspect, and its turn.
SLOT_TANGENT = 11
SLOT_WALL = 12  # It has the diffuse roughness, 1 for a thin wall, and 1 if that wall's glass is plain transparency.
SLOT_INSIDE = 13  # It is the radius of subsurface scattering, or the absorption of hair.
# It has the subsurface's weight, anisotropy and IOR. For hair it has the radial roughness, the coat and the offset.
SLOT_BENEATH = 14
SLOT_STRAND = 15  # It runs along a hair, and is as long as that is thick.
CLOSURE_SLOTS = 16
ROUGHNESS_STEPS = 15.0  # The G-buffer holds a diffuse roughness in this many steps.
TRACED_BELOW = 0.48  # A dielectric that is rougher than this needs no rays for its reflections.
SHARP_BELOW = 0.32  # A smoother surface shows sharp images, so a chain goes on from it.
MAX_CLOSURES = 12  # One material may mix this many.

# These bits tell what a ray is to the Light Path node.
PATH_CAMERA, PATH_SHADOW, PATH_DIFFUSE, PATH_GLOSSY = 1, 2, 4, 8
PATH_SINGULAR, PATH_REFLECTION, PATH_TRANSMISSION = 16, 32, 64

# Programs, which are graphs as rays run them.
PROGRAM_HEAD = 5  # A program's instructions follow this many texels,
INSTRUCTION_TEXELS = 4  # and each takes this many.
FIRST_COSTLY = 256  # Costly operations have numbers from this one on.
ROLE_ALPHA, ROLE_SURFACE, ROLE_LAMP = range(3)  # Each of these has an interpreter with its own operations.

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
MATERIAL_TEXELS = 3  # A material takes this many texels of the table that rays read.
HAS_NORMALS = 1 << 10  # Among a TLAS instance's flags, this says that its quads have normals.
BLOCKS = 1 << 11  # And this says that it casts shadows and is no glass.
IS_HAIR = 1 << 13  # And this says that it has a hair's BSDF.
MAX_SLOTS = 1 << 15  # Blender allows this many material slots.
SAMPLE_BLOCK = 8  # The pixels of a square with this side get their rays together.
PERIOD_BITS = 4
SAMPLE_PERIOD = 1 << PERIOD_BITS  # The pattern of samples repeats after this many pixels.
MAX_OPENINGS = 8  # Rays to the sky are steered through this many of a room's openings.
LIGHT_LIST_TEXELS = 10  # A light takes this many texels of the list of all lights.
FIRST_LAMP = 2  # The world comes before the lamps there, as diffuse rays see it and as others do.
MAX_HIT_LAMPS = 32  # Rays may hit this many lamps. Any others are only sampled.
MAX_CANDIDATES = 4  # A path's shadow ray is chosen among those to this many lamps,
MAX_FIRST_CANDIDATES = 16  # or to this many where the camera sees the surface itself.

# The film.
PIXEL_FILTER_SIGMA = 0.42  # It is the standard deviation of Cycles' default pixel filter, in pixels.
# A share's samples are kept apart by these kinds. Only a scene with fog has the last.
LAYER_DIRECT, LAYER_BOUNCE, LAYER_SPECULAR, LAYER_FOG = range(4)
GUIDE_LAYERS = 5  # glsl/film/layout_lib.glsl lists them.
WANTED_TILE = 8  # Where the film lacks a pixel, a square with this side is estimated afresh.

# Fog.
MAX_MEDIA = 8  # This many volumes are drawn.
MEDIUM_ROWS = 11  # Each takes this many rows of a uniform block,
MEDIA_ROWS = MAX_MEDIA * MEDIUM_ROWS
FOG_GRID = 96  # and perhaps a grid with this many voxels a side,
FOG_COLUMNS = 12  # whose slices lie in this many columns.
FOG_FIELDS = 3  # A grid holds these coefficients:
FIELD_SCATTERING, FIELD_EXTINCTION, FIELD_EMISSION = range(FOG_FIELDS)

# A draft's depth of field.
WIDEST_CONFUSION = 72.0  # No circle of confusion has a larger radius, in pixels. A tile's margin is wider.
LENS_TILE = 4  # The nearest surface is looked up for squares of coarse pixels with this side.
MOST_LENS_TAPS = 48
LENS_SMOOTHING = 0.3  # A second blur, of this share of the radius, fills the gaps between the taps.

# Bounce light.
AXIS_WEIGHTS = (1.0, 1.01, 1.02)  # A normal's main axis is the largest after these, so that 45 degrees is no tie.
CELL_SIDES = 6  # A cell of the transfer's tree has a patch for each way along each axis.
CACHE_TREE_TEXELS = 2  # A node of that tree takes this many texels, before its patches' light.
SKY_RAYS = 4  # A surfel casts this many rays to the world, as only some of them go to its sun.
LIST_BITS = 7
LIST_WIDTH = 1 << LIST_BITS  # A list that a fragment shader works through is a texture of this width.

# The display.
FEW_LAMPS = 4  # With at most this many lamps, the Shadows display eases the terminator.
PROXY_BLOCK = 16  # The depth proxy has one or two quads for each square of pixels with this side.
VIEW_TOE = 2.0**-8  # The axes of the view transform's table are log2(1 + value / VIEW_TOE) / VIEW_STOPS.
VIEW_STOPS = 14.0
STRIPE_WIDTH = 6  # What cannot be compared with Cycles has stripes of this many pixels,
STRIPE_COLOR = (0.16, 0.2, 0.26)  # in this colour.
