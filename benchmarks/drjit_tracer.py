"""What a researcher would write today: Runge-Kutta steps in Dr.Jit, with Mitsuba's Embree for the surfaces.

It renders the scene of `glass`, with the field of `stepping.WAVY` in the mesh.
Everything is one fused kernel. It is imported only in Mitsuba's process.
"""

from functools import cache

import drjit as dr
import mitsuba as mi
import numpy as np

from benchmarks import glass

_VOXELS = 128


def formula(r):
    """∇n and n."""
    (sx, cx), (sy, cy), (sz, cz) = dr.sincos(3 * r.x), dr.sincos(2.5 * r.y), dr.sincos(2 * r.z)
    gradient = mi.Vector3f(0.18 * cx * cy * cz, 0.12 - 0.15 * sx * sy * cz, -0.12 * sx * cy * sz)
    return gradient, 1.45 + 0.12 * r.y + 0.06 * sx * cy * cz


@cache
def _scene():
    scene = mi.load_dict(glass.mitsuba_scene(mi, "independent"))
    return scene, *({shape.id(): shape for shape in scene.shapes()}[name] for name in ("glass", "lamp"))


@cache
def _field(name):
    """`formula`, or its `grid`. Stored gradients and trilinear lookups are exact enough, and the quickest."""
    if name == "formula":
        return formula
    box = _scene()[1].bbox()
    low, size = box.min - 0.05 * box.extents(), 1.1 * box.extents()
    centres = [low[axis] + size[axis] * (np.arange(_VOXELS) + 0.5) / _VOXELS for axis in range(3)]
    z, y, x = np.meshgrid(*centres[::-1], indexing="ij")
    index = np.array(formula(mi.Point3f(x.ravel(), y.ravel(), z.ravel()))[1], float).reshape(x.shape)
    channels = np.stack([*np.gradient(index, *centres[::-1])[::-1], index], axis=-1)
    texture = mi.Texture3f(mi.TensorXf(channels.astype(np.float32)))

    def grid(r):
        *gradient, n = texture.eval((r - low) / size)
        return mi.Vector3f(*gradient), n

    return grid


def _step(field, r, p, t):
    """Nyström's method of the fourth order: three evaluations, where the classical one needs four."""

    def pull(place):
        gradient, n = field(place)
        return gradient * n * t

    a = pull(r)
    b = pull(r + (0.5 * t) * (p + 0.25 * a))
    c = pull(r + t * (p + 0.5 * b))
    return r + t * (p + (a + 2 * b) / 6), p + (a + 4 * b + c) / 6


def _cross(scene, field, ray, n, step, active):
    """From inside the glass to its surface: the interaction there, and the direction."""

    def take_step(r, p, found, going):
        end, momentum = _step(field, r, p, step)
        found = scene.ray_intersect_preliminary(mi.Ray3f(r, end - r, 1, 0, []))
        going = ~found.is_valid() & (dr.squared_norm(end) < 4)
        return dr.select(going, end, r), dr.select(going, momentum, p), found, going

    start = mi.Point3f(ray.o), ray.d * n, dr.zeros(mi.PreliminaryIntersection3f), mi.Bool(active)
    r, p, chord_hit, _ = dr.while_loop(start, lambda *state: state[3], take_step)
    # A chord's hit is good to the second order only. One more ray, along the true tangent, mends that.
    active = active & chord_hit.is_valid()
    end, momentum = _step(field, r, p, step * chord_hit.t)
    back = dr.minimum(0.25 * step * chord_hit.t, 0.02)
    tangent = mi.Ray3f(end - back * momentum, momentum, 4 * back, 0, [])
    hit = scene.ray_intersect_preliminary(tangent, active=active)
    is_mended = hit.is_valid()
    gradient, n = field(end)
    momentum += dr.select(is_mended, hit.t - back, 0) * gradient * n
    return dr.select(is_mended, hit, chord_hit), dr.select(is_mended, tangent.o, r), dr.normalize(momentum)


def _advance(field, ray, inside, n, step):
    scene = _scene()[0]
    curved, origin, direction = dr.if_stmt(
        (),
        inside,
        lambda: _cross(scene, field, ray, n, step, inside),
        lambda: (scene.ray_intersect_preliminary(ray), mi.Point3f(ray.o), mi.Vector3f(ray.d)),
    )
    return curved.compute_surface_interaction(mi.Ray3f(origin, direction), mi.RayFlags.All), direction


def _leave(si, direction):
    """Mitsuba's own offset would be the largest of the errors."""
    return mi.Ray3f(si.p + si.n * dr.copysign(4e-6, dr.dot(si.n, direction)), direction)


def _refract(field, si, direction, inside, random):
    """The new direction, whether it is inside, and the index there."""
    n, normal = field(si.p)[1], si.sh_frame.n
    reflectance, cos_out, _, ratio = mi.fresnel(-dr.dot(direction, normal), n)
    reflects = (random < reflectance) | (reflectance == 1)
    turned = dr.select(
        reflects, mi.reflect(-direction, normal), mi.refract(-direction, normal, cos_out, ratio)
    )
    return turned, dr.dot(turned, si.n) < 0, n


def ray_ends(name, step, origin, directions):
    """Where rays that cross the body once, unreflected, leave it, and their directions; else NaN."""
    field, body = _field(name), _scene()[1]
    ray, inside, n = mi.Ray3f(origin, directions), mi.Bool(False), mi.Float(1)
    crossed, step = mi.Bool(True), dr.opaque(mi.Float, step)
    for entering in (True, False):
        si, direction = _advance(field, ray, inside & crossed, n, step)
        direction, inside, n = _refract(field, si, direction, inside, 1)
        crossed &= (si.shape == mi.ShapePtr(body)) & (inside == entering)
        ray = _leave(si, direction)
    ends = dr.select(crossed, si.p, dr.nan), ray.d
    dr.eval(ends)
    dr.sync_thread()
    return ends


def render(name, step, width, height, samples):
    (scene, body, lamp), field = _scene(), _field(name)
    count, step = width * height * samples, dr.opaque(mi.Float, step)
    rng, pixel = mi.PCG32(count), dr.arange(mi.UInt32, count) // samples

    def pair(rng):
        return mi.Point2f(rng.next_float32(), rng.next_float32())

    place = (mi.Point2f(pixel % width, pixel // width) + pair(rng)) / [width, height]
    ray = mi.Ray3f(scene.sensors()[0].sample_ray(0, 0, place, 0)[0])
    ray.maxt = dr.inf
    glow = lamp.emitter()

    def power_heuristic(own, other):
        return dr.select(own > 0, 1 / (1 + dr.square(other / own)), 1)

    def bounce(ray, inside, n, weight, pdf, light, depth, rng, going):
        si, direction = _advance(field, ray, inside, n, step)
        on_glass, on_lamp = (si.shape == mi.ShapePtr(shape) for shape in (body, lamp))
        on_floor = si.is_valid() & ~on_glass & ~on_lamp
        facing = -dr.dot(direction, si.n)
        lamp_pdf = dr.square(si.t) / (facing * lamp.surface_area())
        light += weight * dr.select(on_lamp & (facing > 0), 8 * power_heuristic(pdf, lamp_pdf), 0)
        light += weight * dr.select(si.is_valid(), 0, mi.Color3f(glass.SKY))
        going = (on_glass | on_floor) & (depth < glass.BOUNCES)

        sample, arriving = glow.sample_direction(si, pair(rng), on_floor & going)
        cosine = dr.dot(sample.d, si.n) / dr.pi
        is_lit = on_floor & going & (cosine > 0) & (sample.pdf > 0)
        is_lit &= ~scene.ray_test(si.spawn_ray_to(sample.p), is_lit)
        light += dr.select(
            is_lit, weight * arriving * (0.5 * cosine * power_heuristic(sample.pdf, cosine)), 0
        )

        random = pair(rng)
        refracted, inside, n = _refract(field, si, direction, inside, random.x)
        scattered = mi.warp.square_to_cosine_hemisphere(random)
        ray = _leave(si, dr.select(on_glass, refracted, si.to_world(scattered)))
        weight *= dr.select(on_floor, 0.5, 1)
        survival = dr.select(depth >= 4, dr.minimum(weight, 0.95), 1)
        going &= rng.next_float32() < survival
        pdf = dr.select(on_floor, scattered.z / dr.pi, 0)
        return ray, inside & on_glass, n, weight / survival, pdf, light, depth + 1, rng, going

    start = ray, mi.Bool(False), mi.Float(1), mi.Float(1), mi.Float(0), mi.Color3f(0), mi.UInt32(0), rng
    light = dr.while_loop((*start, mi.Bool(True)), lambda *state: state[-1], bounce)[5]
    return np.array(dr.block_sum(light, samples) / samples).T.reshape(height, width, 3)
