"""The structs, numbered choices and constants of a packed scene."""

from enum import IntEnum

from grinrender.layout.declare import Struct

TextureKind = IntEnum("TextureKind", "PLAIN CHECKER UV_CHECKER IMAGE NOISE DOTS")
LightKind = IntEnum("LightKind", "POINT SPOT SUN BEAM EMITTER ENVIRONMENT VOLUME")
BrickGlow = IntEnum("BrickGlow", "NONE EVEN UNEVEN", start=0)
CameraKind = IntEnum("CameraKind", "PERSPECTIVE ORTHOGRAPHIC PANORAMA SCHLIEREN INTERFEROGRAM")
Wrap = IntEnum("Wrap", "REPEAT CLAMP MIRROR")
FilterKind = IntEnum("FilterKind", "BOX TENT GAUSSIAN")
ProfileKind = IntEnum("ProfileKind", "LAYERS LINEAR EXPONENTIAL")
Tracer = IntEnum("Tracer", "ANALYTIC MARCH VERLET VOXEL_SNELL")
AirField = IntEnum("AirField", "FORMULA SOUNDINGS")
# What rays keep count of. Each has all that the one before it has.
Measures = IntEnum("Measures", "NOTHING LENGTHS PATH_DIFFERENCE RAYS", start=0)
TaskKind = IntEnum("TaskKind", "RENDER SHOOT TRACE RECORD_TRAILS SAMPLE_INDEX")
# Each is named after the kernel that empties it; see kernels/schedules/queues.cl.
Queue = IntEnum(
    "Queue",
    "ADVANCE_RAYS ADVANCE_IN_AIR FINISH_ADVANCES START_SAMPLES SHADE_PATHS EXPOSE_CATCHERS SAMPLE_LIGHTS "
    "AIM_SHADOWS TRACE_SHADOWS FOLLOW_SHADOWS BOUNCE_PATHS END_BRANCHES START_PHOTONS SHADE_PHOTONS "
    "FOLLOW_PROBES",
    start=0,
)
RayStatus = IntEnum(
    "RayStatus", "HIT ESCAPED ABSORBED TOO_MANY_BOUNCES TOO_MANY_STEPS NESTED_TOO_DEEP LEAKED NOT_A_NUMBER"
)

ENUMS: dict[str, type[IntEnum]] = {
    "TEXTURE": TextureKind,
    "LIGHT": LightKind,
    "GLOW": BrickGlow,
    "CAMERA": CameraKind,
    "WRAP": Wrap,
    "FILTER": FilterKind,
    "PROFILE": ProfileKind,
    "TRACER": Tracer,
    "AIR_FIELD": AirField,
    "MEASURES": Measures,
    "TASK": TaskKind,
    "QUEUE": Queue,
    "STATUS": RayStatus,
}

# A tile's 64 pixels are one row of a launch.
TILE_SIZE = 8
# Of the binary tree. A node that spans d of its levels leaves at most min(2^d - 1, 7) boxes waiting.
BVH_DEPTH = 54
# Wavelengths: so many that a prism's spectrum shows no steps.
BANDS = 1024
# Two passes of a radix sort order the photons' cells. A chunk is one work-item's.
SORT_BITS, SORT_CHUNKS = 9, 256
PHOTON_CELLS = 2 ** (2 * SORT_BITS)
# In scattering media, a photon is left at this many places along its way.
DEPOSITS = 4
# Levels of detail of an atmosphere's layers, each with four times the error of the last.
JOININGS = 14
# Layers are found by the leading bits of a float: 16 buckets for each doubling, from 2^-14 m to 2^24 m.
BUCKET_SHIFT, FIRST_BUCKET, LAST_BUCKET = 19, 16 * (127 - 14), 16 * (127 + 24)
# Coefficients on each side of a spline, and the edge of a block of voxels that share a longest step.
SPLINE_PADDING, SPLINE_BLOCK = 3, 4
# The last bits of a voxel's gradient, which hold its entry in the octree.
OCTREE_BITS = 15
# Along each axis of a table of directional albedos.
ALBEDO_STEPS = 32
# Along each axis of the grids by which a fire is sampled.
POWER_CELLS = 16
# Frosted glass has this many more such tables at each end, for indices above 3.
EXTRA_CONTRASTS = 5
# The rings of equal area that a lens's face is sampled by.
LENS_RINGS = 64
# The table of sunlight in the air: by height up to a top in metres, and by the sun's elevation.
SKY_ROWS, SKY_COLUMNS, SKY_TOP = 33, 161, 100_000
# Its columns are even in the signed square root of the sun's sine over the horizon, between these.
SKY_ROOTS = -0.65, 1.43
# In metres: ozone is densest at this height, and falls linearly to nothing this far above and below it.
OZONE_HEIGHT, OZONE_REACH = 25_000, 15_000
# In radians: the steepest ray that a duct away from the origin is taken to turn back.
RANGED_FOLD = 0.02
# The values that the interpreter of formulas can hold at once.
FORMULA_REGISTERS = 40
# On a GPU: the room for one path between stages.
SLOT_BYTES = 3008
CONSTANTS = {
    "FORMULA_REGISTERS": FORMULA_REGISTERS,
    "SLOT_BYTES": SLOT_BYTES,
    "RANGED_FOLD": f"{RANGED_FOLD}f",
    "SKY_ROWS": SKY_ROWS,
    "SKY_COLUMNS": SKY_COLUMNS,
    "SKY_FIRST_ROOT": f"{SKY_ROOTS[0]}f",
    "SKY_LAST_ROOT": f"{SKY_ROOTS[1]}f",
    "SKY_TOP": f"{SKY_TOP}.0f",
    "OZONE_HEIGHT": f"{OZONE_HEIGHT}.0f",
    "OZONE_REACH": f"{OZONE_REACH}.0f",
    "LENS_RINGS": LENS_RINGS,
    "ALBEDO_STEPS": ALBEDO_STEPS,
    "POWER_CELLS": POWER_CELLS,
    "EXTRA_CONTRASTS": EXTRA_CONTRASTS,
    "OCTREE_BITS": OCTREE_BITS,
    "SPLINE_PADDING": SPLINE_PADDING,
    "SPLINE_BLOCK": SPLINE_BLOCK,
    "DEPOSITS": DEPOSITS,
    "JOININGS": JOININGS,
    "BUCKET_SHIFT": BUCKET_SHIFT,
    "FIRST_BUCKET": FIRST_BUCKET,
    "LAST_BUCKET": LAST_BUCKET,
    "TILE_SIZE": TILE_SIZE,
    "BVH_STACK": 7 * BVH_DEPTH // 3 + 8,
    "BANDS": BANDS,
    "PHOTON_CELLS": PHOTON_CELLS,
    "NO_CELL": PHOTON_CELLS - 1,
    "SORT_CHUNKS": SORT_CHUNKS,
    "SORT_DIGITS": 2**SORT_BITS,
}

# `planes` are low x, high x, low y, ... of eight boxes. A child is a node, or the complement of a leaf.
# In a mesh, lane k is also node `first_inner + k` if it is among `inner_lanes`, or else leaf `leaf_base + k`.
NODE = Struct(
    "Node",
    planes="float8[6]",
    children="int[8]",
    inner_lanes="uint",
    first_inner="int",
    leaf_base="int",
    parent="uint",  # 8 times that node, plus this one's lane in it
)
# x, y and z of the first corners of eight triangles, then of the second and third.
TRIANGLE_BLOCK = Struct("TriangleBlock", corners="float8[9]")
# A triangle is turned if it now winds the other way than in its file.
VERTEX_ATTRIBUTES = Struct("VertexAttributes", normals="float[9]", uvs="float[6]", is_turned="uint")

PICTURE = Struct("Picture", texels="uint", width="int", height="int")
TEXTURE = Struct(
    "Texture",
    colors="float3[2]",
    frequency="float3",
    offset="float3",
    wraps="uint2",
    kind="uint",
    picture=PICTURE,
    cover=PICTURE,  # the alpha that its picture has been multiplied by, if it has
    channel="uint",  # of a picture, from 1; or 0 for all three
    octaves="int",
    seed="uint",
    contrast="float",  # of noise; or the radius of dots
)
SURFACE_MAPS = Struct(
    "SurfaceMaps",
    emission=TEXTURE,
    roughness=TEXTURE,
    metallic=TEXTURE,
    alpha=TEXTURE,
    normal=TEXTURE,
    coat=TEXTURE,
    coat_roughness=TEXTURE,
    sheen=TEXTURE,
    sheen_roughness=TEXTURE,
    transmission=TEXTURE,
    normal_strength="float",
    alpha_cutoff="float",  # or -1, if a surface can be partly opaque
    albedos="uint",
)
MATERIAL = Struct(
    "Material",
    bsdf="uint",
    flags="uint",
    parameters="uint",  # where its BSDF's own struct is in `tables`
    is_polished="uint",
    maps="uint",  # where its SurfaceMaps is, if it has one
    glass="uint",  # where the Material is that a part of the rays meet instead, if there is one
    thin_eta="float",  # of a thin wall: the index around it over its own
    glows="uint",
    is_unlit="uint",  # it only glows, and so in the colours of its vertices
    has_cutout="uint",
    has_normal_map="uint",
    is_tinted="uint",  # its colour is not white
    has_pictures="uint",  # or a normal map
    color=TEXTURE,
)
OBJECT = Struct(
    "Object",
    to_local="float3[3]",  # matrices are stored by columns
    to_world="float3[3]",
    normal_to_world="float3[3]",
    upward="float3",  # the normal of its own xz plane
    world_sizes="float3",  # the sum of the sizes of `to_world`'s columns
    origin="float3",
    shape="uint",
    parameters="uint",  # where its shape's own struct is in `tables`
    number="uint",  # among the scene's objects, from 1
    has_bvh="uint",
    first_node="uint",
    first_block="uint",
    reach="float",  # the largest local coordinate
    tangents="uint",  # where those of its triangles' corners are in `tables`, or 0
    colors="uint",  # likewise
    grain="float",  # arcs that are nearer to each other than this meet few triangles between them
    medium="uint",  # 0 for an opaque object
    light="uint",
    contact="float",  # surfaces nearer than this touch it
    may_touch="uint",
    may_pass_shadow_rays="uint",  # its boundary may have the same index on both sides
    splits_paths="uint",  # a camera path follows both its reflection and its refraction
    is_held_out="uint",
    catches_shadows="uint",
    hidden_faces="uint",  # from the camera: 1 for its front, and 2 for its back
    material=MATERIAL,
)
# See kernels/shapes/lens.cl.
LENS_FACE = Struct(
    "LensFace",
    vertex="float",
    curvature="float",
    conic="float",  # 1 plus the conic constant
    rim="float",  # the radius of its curved part
    edge="float",  # its y from there outward
    low="float",
    high="float",
    size="float",  # of the terms of its y, for their rounding error
    quadratic="float",
    terms="int",
    aspheric="float[12]",
    rings=f"float[{LENS_RINGS + 1}]",  # squared radii
)
LATTICE = Struct("Lattice", to_voxels="float3[3]", corner="float3", last="float3", strides="int2")
# A tetrahedron, one face a lane. `slope` holds ∇n and n - 1, or ∇n² / 2 and n² - 1, at its medium's origin.
CELL = Struct("Cell", normals="float4[3]", offsets="float4", slope="float4", neighbours="int[4]")
# Its lanes are the density, the strength of the emission and the temperature. The last of `blocks` is its
# BrickGlow, and the last of `scales` the change of density that its steps must resolve.
BRICK = Struct("Brick", blocks="uint4", scales="float4")
# See kernels/volumes/light.cl.
POWER_GRID = Struct("PowerGrid", lattice=LATTICE, edges="float3[3]", cell_volume="float", cdf="uint")
# See kernels/volumes/march.cl. Its arrays are in `fields`.
VOLUME = Struct(
    "Volume",
    lattice=LATTICE,  # of its bricks
    power=POWER_GRID,  # of its glow
    guide=POWER_GRID,  # of the part of that which it scatters
    absorption="float3",  # this and the scattering are at a density of 1
    emission="float3",
    scattering="float",
    most_steps="float",  # for each voxel
    longest_chord="float",  # that stands for a curved ray
    rows_per_kelvin="float",
    blackbody="uint",  # the emission at each temperature
    table="uint",
    bricks="uint",
    blocks="uint",
)
MEDIUM = Struct(
    "Medium",
    absorption="float3",
    albedo="float3",
    scattering="float",  # collisions for each metre
    anisotropy="float",
    span="float",  # the diagonal of its bounds, or 0 if no photons are left in it
    volume="uint",  # where its Volume is in `fields`, which then has its absorption and scattering; or 0
    light="uint",  # if it glows
    is_ambient="uint",  # it is the air, or a gas that stands in it with no edge
    low="float3",  # a ray outside these bounds has leaked
    high="float3",
    region_low="float3",  # behind an open surface, in that object's local coordinates
    region_high="float3",
    kind="uint",  # 0 for a uniform medium
    index="float",  # of a uniform medium
    refractivity="float",  # that less 1, with all its digits
    is_gas="uint",  # its optical length has too few digits to give its path difference
    parameters="uint",  # where a graded medium's own struct is in `fields`
    object="int",  # that it fills
    closed="uint",
    only_object="int",  # the only one that a ray inside can meet, or -1
    faint="uint",  # its index is so near 1 that shadow rays go straight through
    squared="uint",  # dispersion multiplies n² - 1, not n - 1
    dispersion="uint",  # where its scale and shift for each band are in `fields`, or 0
    band_stride="uint",
    clearance_lattice=LATTICE,
    clearances="uint",  # where its map is in `fields`, or 0
    clearance_edge="float",  # of its voxels
    clearance_unit="float",  # of its numbers
    accuracies="float2",  # for fine rays and for coarse ones
    tolerances="float2",
    turn_accuracy="float",  # for rays that sum their turns
    shortest_arc="float",
    longest_segment="float",
    trail_spacing="float",
    step="float",
    max_steps="int",
)
LIGHT = Struct(
    "Light",
    position="float3",
    direction="float3",
    emission="float3",  # of a volume: the intensity of the light that its own smoke has scattered
    limb="float3",  # how much darker a sun's edge is than its centre
    kind="uint",
    pmf="float",  # the probability that a shadow ray is sent to it
    cap="float",  # 1 - cos of a cone's half angle
    soft_edge="float",
    radius="float",  # of a beam
    object="int",
    primitive_cdf="uint",
    primitive_count="int",
    local_area="float",
    determinant="float",
    may_be_in_medium="uint",
    is_hidden="uint",  # from the camera, if it is a sun
    leaf_nodes="uint",  # a table of its leaves in the light tree, or 0
)
# The light that gets the most shadow rays, where there are others. See kernels/integrators/main_light.cl.
MAIN_LIGHT = Struct(
    "MainLight",
    others="float4",  # the centre of the other lamps, with the mean square of the distance from there in w
    intensity="float",  # of those together
    irradiance="float",  # of the other distant lights
    cdf_low="float",  # its range in `light_cdf`, which is empty if there is no main light
    cdf_high="float",
)
LIGHT_NODE = Struct(
    "LightNode",
    centre="float4",  # of its power, with the mean square of the distance from there in w
    power="float",
    light="int",
    cdf_low="float",  # a leaf's part of the primitives of that light
    cdf_high="float",
)
ENVIRONMENT = Struct(
    "Environment",
    zenith="float3",
    horizon="float3",
    nadir="float3",
    picture=PICTURE,  # of four floats a texel: its radiance and its pdf
    row_cdf="uint",
    column_cdfs="uint",
    strength="float",
    turn="float",
    light="uint",
)
PHOTONS = Struct(
    "Photons",
    world_low="float3",  # distant light starts outside these bounds
    world_high="float3",
    focus="float3",  # the gather radius grows with the distance from it, beyond its own radius
    focus_inverse_radius="float",
    targets="uint",
    target_count="int",
    beam_cdf="uint",  # for each light, for each target
    beam_count="int",
    per_pass="uint",  # 0 in a frame that has none
    twins="uint",  # 2 if each has a twin, or else 1
    deposits="uint",  # DEPOSITS, or 0 if none are left in scattering media
    lands_on_frost="uint",  # 1 if a photon is also left on the first frosted surface that it goes through
)
PHOTON = Struct(
    "Photon",
    position="float[3]",
    # Of emitting it, times the photons in a pass. If it was faintly bent, minus that of its shadow ray.
    pdf="float",
    direction="float[3]",
    bounces="uint",  # and in the high 16 bits, the medium in which it was left, or ON_FROST
    normal="float[3]",
    number="uint",  # in its pass
    power="float[3]",
    band="short",  # -1 unless it was dispersed
    level="short",  # of its radius; see kernels/photons/grid.cl
)
# One of an atmosphere's; see kernels/atmosphere/profile.cl. The last in a table holds only the top.
LAYER = Struct(
    "Layer",
    parts="float2",
    slopes="float2",
    start="float",  # its lowest level
    end="float",
    least_below="float",  # the lowest sum of parts from the ground up to here
    most_fall="float",  # of that sum, from anywhere in it to anywhere above
    marks_below=f"uint[{JOININGS}]",  # in each joining; see kernels/atmosphere/layers.cl
)
SOUNDINGS = Struct(
    "SoundingsMedium",
    direction="float2",
    count="int",
    rows="int",
    finest="float",
    spacing="float",
    distances="uint",
    values="uint",
)
SHIMMER = Struct(
    "Shimmer",
    frequency="float3",
    offset="float3",
    strength="float",  # of the first octave
    height="float",
    radius="float",
    octaves="int",
    falloff="float",  # each octave's strength over the last one's
    turning="float",  # about the most by which it turns a ray, in radians a metre
    blur="float",  # in radians, over the root of a metre
)
# See kernels/atmosphere/sky.cl.
SKY = Struct(
    "Sky",
    sun="float3",
    irradiance="float3",
    lobes="float3",  # of the dust's phase function: the two asymmetries, and the weight of the second
    dust_albedo="float",
    table="uint",  # or 0, if the environment is no sky
)
# Sixteen sine waves; see kernels/shapes/waves.cl.
WAVES = Struct(
    "Waves",
    along_x="float16",  # in turns a metre
    along_z="float16",
    phases="float16",
    amplitudes="float16",
    mean="float",
    top="float",
)
ATMOSPHERE = Struct(
    "Atmosphere",
    shimmer=SHIMMER,
    sky=SKY,
    gas="float3",  # extinction for each metre at the ground
    dust="float3",
    ozone="float3",  # where it is densest
    thinning="float2",  # one over the scale heights of gas and dust; 0 without haze
    heights="float2",  # its bottom and top
    levels="float2",
    tolerances="float2",  # in radians
    arc_tolerances="float2",
    steep_climbs2="float2",  # above which Snell's law alone says how a ray leaves
    straight_sines2="float2",  # above which a ray is also straight among the objects
    kind="uint",
    curvature="float",
    base="float",  # n - 1 at level 0 if n is linear; n² - 1 at level 0 for layers, and far up for a mirage
    amount="float",  # the gradient, or B
    rate="float",
    top_excess="float",
    objects_level="float",  # no object but the ground reaches above it
    layers="uint",
    field="uint",  # the struct of air that changes with range
    field_kind="uint",  # or 0
    band_extinctions="uint",  # of gas, dust and ozone, for air that disperses
    buckets="uint",
    marks="uint",
    sun_clearance="float",  # a ray that sets out this far from every sun sees a smooth sky, if it escapes
    layer_error="float",
    step="float",
    max_steps="int",
)
# See kernels/integrators/lens_camera.cl.
LENS_TABLE = Struct(
    "LensTable",
    counts="int4",  # of its colours, film points, turns and rings
    nodes="uint",
    bands="uint",  # the place of each among its colours
    reach="float",  # of its last film point, in focal lengths
)
CAMERA = Struct(
    "Camera",
    position="float3",
    axes="float3[3]",  # right, up, backward
    kind="uint",
    pixel_size="float",
    lens_radius="float",
    focus_distance="float",
    may_be_in_medium="uint",
    plate_distance="float",
    near="float",  # the depths between which it sees
    far="float",
    axis_place="float2",  # where its axis meets the picture, in pixels
    knife="float2",  # its direction, over the range in radians
    cutoff="float",
    has_color_filter="uint",
    fringe_color="float3",
    carrier="float3",  # the reference beam's path difference: its two slopes, and that at the centre
    wavelength="float",
    contrast="float",
    lens=LENS_TABLE,
)
SETTINGS = Struct(
    "Settings",
    camera=CAMERA,
    environment=ENVIRONMENT,
    photons=PHOTONS,
    atmosphere=ATMOSPHERE,
    waves=WAVES,
    media_low="float3",  # every medium is within these bounds
    media_high="float3",
    ground="int",  # the object, or -1
    sheets="uint",  # the open objects whose media go on behind them without end
    sheet_count="int",
    width="uint",
    height="uint",
    seed="uint",
    max_bounces="uint",
    max_steps="uint",  # 0 leaves each loop its own limit
    filter="uint",
    clamp="float",
    light_count="int",
    sun_count="uint",  # suns come first among the lights
    light_cdf="uint",
    first_guide="uint",  # the lights that bounces are sent to; see kernels/integrators/guiding.cl
    guide_count="uint",
    bounced_irradiance="float",  # a guess at what they find elsewhere
    start_margin="float",
    band_count="uint",
    band_colors="uint",
    main_light=MAIN_LIGHT,
    light_tree="uint",
    light_leaves="int",
    light_run="int",  # the triangles in each leaf
    plate=PICTURE,
    is_transparent="uint",
    own_band="uint",  # the nearest to `render.wavelength`
    tracer="uint",
    measures="uint",
    measures_turns="uint",  # a pass shows how the rays through the centres of pixels have turned
    aperture_rays="int",  # that a pixel's displacement is the mean of, or 0 for the central one
    has_atmosphere="uint",
    has_dispersion="uint",
    has_integrated_glass="uint",  # a medium whose rays have no closed form, and whose faces refract
    has_scattering="uint",
    has_volumes="uint",
    has_aovs="uint",
    has_cutouts="uint",
    has_pictures="uint",  # on a material
    has_optics="uint",  # a lens or a stop
    splits_bounces="uint",  # a camera path takes several from its first rough surface
    has_many_segments="uint",  # a medium that rays cross in many steps or cells
    is_composited="uint",  # there is a plate, a transparent background or a held-out object
    film_extras="uint",  # the float4s that end each pixel: `backdrop`, `emission` and a FirstSurfacePixel
    origin="float3",  # the place in the scene that these coordinates are counted from
)
# See kernels/integrators/task.cl.
TASK_SETTINGS = Struct(
    "TaskSettings",
    kind="uint",
    samples="int",  # that each pixel is to have
    splat_size="uint",  # in float4s, or 0
    strip="uint",
    strips="uint",
    radius="float",  # of the photons
    area_per_sample="float",
    pass_number="uint",
)
# A pixel of a film with AOVs. A plain film has only the first two fields. Those before `depth`
# are means of the samples, and the rest are of the ray through the pixel's centre.
AOV_PIXEL = Struct(
    "AovPixel",
    radiance="float[3]",
    samples="float",
    caustics="float[3]",
    alpha="float",
    albedo="float[3]",
    mean_normal="float[3]",
    depth="float",
    object_id="float",
    position="float[3]",
    optical_length="float",
    normal="float[3]",
    deflection="float",
    displacement="float[2]",
    path_difference="float",
    displaced_rays="float",  # that `displacement` is the mean of
)
# What the camera sees first in a pixel, glass included. All but `coverage` is of the ray through its centre.
FIRST_SURFACE_PIXEL = Struct(
    "FirstSurfacePixel",
    position="float[3]",
    number="uint",  # as in an Object
    normal="float[3]",
    depth="float",  # along the camera's axis
    weights="float[2]",  # of the first two corners of a triangle
    object="int",  # or -1
    slot="int",  # of the triangle in its mesh's blocks
    covering="uint[6]",  # the numbers of objects, in the order in which samples met them
    coverage="float[6]",
)
PROBE = Struct(
    "Probe",
    position="float[3]",
    direction="float[3]",
    lengths="float[3]",  # the length, the optical length and the path difference
    remainders="float[3]",  # what 32 bits have left out of each
    turn="float[3]",  # its change of direction with all its digits, if that is small; or NaN
    status="int",
    object="int",
    surfaces="uint",  # that it was refracted or reflected at
    route="uint",  # a hash of the media that it went into there, and of which surfaces were rims
    trail_start="uint",
    trail_room="uint",
    trail_stride="uint",
    trail_length="uint",  # before it is thinned
)
# Where a traced ray starts, meets a surface or ends. A leg is its way from one of these to the next.
RAY_VERTEX = Struct(
    "RayVertex",
    position="float[3]",
    incoming="float[3]",
    outgoing="float[3]",
    length="float",  # of the leg that ends here
    medium="uint",  # of the leg that starts here
    object="int",  # or -1
    primitive="int",
    is_seamless="uint",  # the ray keeps its direction, whatever the indices are
)

STRUCTS = (
    *(NODE, TRIANGLE_BLOCK, VERTEX_ATTRIBUTES, PICTURE, TEXTURE, SURFACE_MAPS, MATERIAL, OBJECT, LIGHT_NODE),
    *(LENS_FACE, LATTICE, CELL, BRICK, POWER_GRID, VOLUME, MEDIUM, LIGHT, ENVIRONMENT, PHOTONS, PHOTON),
    *(LENS_TABLE, MAIN_LIGHT),
    *(LAYER, SOUNDINGS, SHIMMER, SKY, WAVES, ATMOSPHERE, CAMERA, SETTINGS, TASK_SETTINGS, AOV_PIXEL, PROBE),
    *(FIRST_SURFACE_PIXEL, RAY_VERTEX),
)

# The buffers of a scene, in the order in which every kernel takes them, with their element types.
BUFFERS = {
    "settings": "Settings",
    "objects": "Object",
    "object_nodes": "Node",
    "nodes": "Node",
    "blocks": "TriangleBlock",
    "attributes": "VertexAttributes",
    "media": "Medium",
    "fields": "float4",
    "lights": "Light",
    "tables": "float",
}


def film_channels(has_aovs: bool, splat_size: int = 0, extras: int = 0) -> int:
    """A splat is radiance and its weight. One of size 3 then has caustics, alpha, albedo and a spare."""
    own = AOV_PIXEL.dtype.itemsize // 4 if has_aovs else 4
    return own + 9 * 4 * splat_size + 4 * extras
