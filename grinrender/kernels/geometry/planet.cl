// Heights over a planet. A flat world is the case of no curvature.
//
// The planet's centre is at (0, -R, 0). Nothing here subtracts R from a distance: in 32 bits that would
// leave half a metre of noise.

#include "common/scene.cl"

INLINED float curvature_of(const Scene *scene) { return scene->settings->atmosphere.curvature; }

// (r² - R²) / 2R, which has the sign of the height and is quadratic along a line.
INLINED float quadratic_height(float curvature, float3 point)
{
    return point.y + 0.5f * curvature * norm_squared(point);
}

// Its gradient: upward, and r / R long.
INLINED float3 outward_at(float curvature, float3 point) { return point * curvature + (float3)(0.0f, 1.0f, 0.0f); }

INLINED float height_of(float curvature, float3 point)
{
    return 2.0f * quadratic_height(curvature, point) / (1.0f + norm(outward_at(curvature, point)));
}

// The x and z along the ground from the origin, as `on_planet` reads them.
INLINED float2 along_ground(float curvature, float3 point)
{
    float sine = curvature * sqrt(dot(point.xz, point.xz)), cosine = 1.0f + curvature * point.y;
    float tangent2 = square(sine / cosine);
    if (tangent2 < 0.01f && cosine > 0.0f)
        return point.xz * ((1.0f - tangent2 * (1.0f / 3 - tangent2 * (1.0f / 5))) / cosine);
    return point.xz * (atan2(sine, cosine) / (sine + 1e-30f));
}
