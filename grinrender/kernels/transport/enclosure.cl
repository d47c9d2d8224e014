// The media that a ray is inside. They are numbered by precedence, and the highest one holds;
// 0 is the space outside all objects, and marks a free place. A body that overlaps itself is
// entered twice.

typedef ushort8 Enclosure;

INLINED uint innermost(Enclosure enclosure)
{
    ushort4 four = max(enclosure.lo, enclosure.hi);
    ushort2 two = max(four.lo, four.hi);
    return max(two.x, two.y);
}

INLINED uint places_of(Enclosure enclosure, uint medium)
{
    return lane_mask(convert_int8(enclosure == (ushort)medium));
}

INLINED Enclosure replace_one(Enclosure enclosure, uint old, uint medium)
{
    uint places = places_of(enclosure, old);
    short8 first = (short8)(1, 2, 4, 8, 16, 32, 64, 128) == (short)(places & -places);
    return first ? (Enclosure)((ushort)medium) : enclosure;
}

INLINED Enclosure entering(Enclosure enclosure, uint medium) { return replace_one(enclosure, 0, medium); }
INLINED Enclosure leaving(Enclosure enclosure, uint medium) { return replace_one(enclosure, medium, 0); }
INLINED bool is_full(Enclosure enclosure) { return !places_of(enclosure, 0); }

// Unlike `entering` and `leaving`, this does no harm when done twice.
INLINED Enclosure known_to_be(Enclosure enclosure, uint medium, bool inside)
{
    if (!inside)
        return leaving(enclosure, medium);
    return places_of(enclosure, medium) ? enclosure : entering(enclosure, medium);
}

// A point is inside a closed body if the first surface that it sees of it is a back.
OUTLINED Enclosure enclosure_at(const Scene *scene, float3 point)
{
    // No modelled edge is likely to lie along this direction.
    Arc probe = straight_arc(point, (float3)(0.5257f, 0.6882f, 0.4999f));
    Enclosure enclosure = 0;
    int nearby[MAX_NEARBY];
    for (int i = objects_near(scene, point, 0.0f, nearby) - 1; i >= 0; i--) {
        uint medium = scene->objects[nearby[i]].medium;
        Hit hit = nothing_before(INFINITY);
        if (scene->media[medium].closed && meet_one_object(scene, nearby[i], &probe, &hit)
            && dot(normal_at(scene, hit, arc_point(&probe, hit.at)), probe.chord) > 0.0f)
            enclosure = entering(enclosure, medium);
    }
    return enclosure;
}
