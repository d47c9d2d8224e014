"""Run by Blender's Python, in an empty folder. Its argument names one of the jobs at the end."""

import json
import sys
from pathlib import Path

import bpy
import numpy as np

FRAMES = (0, 5)
# They need a folder, a program or a choice in the interface; or they change only what the interface shows.
NOT_TRIED = ("filter_", "check_existing", "ui_tab", "will_save", "export_gltfpack", "export_use_gltfpack")
NOT_TRIED += ("display_type", "sort_method", "filemode", "use_batch")


def empty_scene():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end, scene.frame_current = 0, 10, 0
    return scene


def added(kind, **keys):
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**keys)
    return bpy.context.object


def animate(owner, path, last):
    owner.keyframe_insert(path, frame=0)
    setattr(owner, path, last)
    owner.keyframe_insert(path, frame=10)


def bumpy_material():
    material, image = bpy.data.materials.new("Bumpy"), bpy.data.images.new("Bumps", 2, 2)
    image.colorspace_settings.name = "Non-Color"
    image.pixels = [0.74, 0.62, 0.92, 1] * 4
    image.pack()
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    texture, normal_map = nodes.new("ShaderNodeTexImage"), nodes.new("ShaderNodeNormalMap")
    texture.image = image
    link(texture.outputs["Color"], normal_map.inputs["Color"])
    link(normal_map.outputs["Normal"], nodes["Principled BSDF"].inputs["Normal"])
    return material


def build_stage():
    """Parents, a mirror, a flat scale, instances, a modifier, a shape key, a skin, and three animations."""
    scene = empty_scene()
    head = added("monkey", location=(1, 2, 0), rotation=(0.3, 0.2, 1), scale=(1, 1, 1))
    head.scale = -1, 2, 1
    head.data.materials.append(bumpy_material())
    animate(head, "location", (3, 2, 1))
    added("cone", location=(0, 0, 2), rotation=(0.5, 0, 0)).parent = head
    added("circle", fill_type="NGON", location=(0, -4, 0)).scale = 2, 1, 0
    ring = added("torus", location=(-4, 0, 0), major_segments=8, minor_segments=4)
    ring.modifiers.new("Smooth", "SUBSURF")
    scene.collection.objects.link(row := bpy.data.objects.new("Row", None))
    post = added("cube", size=0.3)
    for x in range(3):
        scene.collection.objects.link(copy := bpy.data.objects.new("Post", post.data))
        copy.parent, copy.location = row, (x, 6, 0)
    ball = added("ico_sphere", location=(5, 5, 5))
    ball.shape_key_add()
    key = ball.shape_key_add()
    key.data[0].co.z, key.value = -4, 0.25
    animate(key, "value", 1)
    bpy.ops.object.armature_add(location=(0, 0, -5))
    skeleton, arm = bpy.context.object, added("cylinder", vertices=6, location=(0, 0, -4))
    arm.vertex_groups.new(name="Bone").add(range(12), 1, "REPLACE")
    arm.modifiers.new("Skin", "ARMATURE").object = arm.parent = skeleton
    animate(skeleton.pose.bones[0], "rotation_quaternion", (0.8, 0.6, 0, 0))
    bpy.ops.object.camera_add(location=(9, -20, 4), rotation=(1.4, 0, 0.4))
    bpy.ops.object.light_add(type="SPOT", location=(0, 0, 9))
    bpy.ops.object.select_all(action="SELECT")
    scene.frame_set(0)


def world_triangles(frame):
    bpy.context.scene.frame_set(frame)
    found = [np.zeros((0, 3, 3))]
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.object.type == "MESH":
            mesh, matrix = instance.object.data, np.array(instance.matrix_world)
            points = np.reshape([vertex.co for vertex in mesh.vertices], (-1, 3)) @ matrix[:3, :3].T
            faces = np.array([one.vertices for one in mesh.loop_triangles], int).reshape(-1, 3)
            found.append((points + matrix[:3, 3])[faces])
    return np.concatenate(found)


def play_all_actions():
    """The importer plays only a file's first animation."""
    for owner in (*bpy.data.objects, *bpy.data.shape_keys):
        for track in getattr(data := owner.animation_data, "nla_tracks", ()):
            data.action, data.action_slot = track.strips[0].action, track.strips[0].action_slot


def each_option(operator):
    """The defaults, and then each switch and each choice changed by itself."""
    yield {}
    for one in operator.get_rna_type().properties:
        if one.identifier.startswith(NOT_TRIED):
            continue
        if one.type == "BOOLEAN":
            yield {one.identifier: not one.default}
        elif one.type == "ENUM":
            yield from ({one.identifier: name} for name in one.enum_items.keys() if name != one.default)  # noqa: SIM118


def round_trips(ending):
    """Exports the stage with each option, and notes what Blender itself reads from that file."""
    export, load = (
        (bpy.ops.export_scene.gltf, bpy.ops.import_scene.gltf)
        if ending == "glb"
        else (getattr(bpy.ops.wm, f"{ending}_export"), getattr(bpy.ops.wm, f"{ending}_import"))
    )
    is_gltf, notes = ending == "glb", {}
    usual = {"export_cameras": True, "export_lights": True} if is_gltf else {}
    usual |= {"start_frame": 0, "end_frame": 0} if ending == "obj" else {}
    as_stored = {"disable_bone_shape": True} if is_gltf else {"forward_axis": "Y", "up_axis": "Z"}
    more = [{"export_format": "GLTF_SEPARATE"}] * is_gltf
    for number, option in enumerate([*each_option(export), *more]):
        build_stage()
        (folder := Path(str(number))).mkdir()
        try:
            export(filepath=str(folder / f"a.{ending}"), **usual | option)
            file = min(path for path in folder.iterdir() if path.suffix in (f".{ending}", ".gltf"))
            empty_scene()
            load(filepath=str(file), **as_stored)
        except (RuntimeError, ValueError):
            # Blender cannot write this, or cannot read it back.
            continue
        play_all_actions()
        moments = [world_triangles(frame) for frame in FRAMES[: 1 + is_gltf]]
        np.savez(
            folder / "triangles",
            *([one[..., [0, 2, 1]] * [1, 1, -1] for one in moments] if is_gltf else moments),
        )
        notes[str(file)] = option
    Path("options.json").write_text(json.dumps(notes))


def one_export():
    build_stage()
    bpy.ops.export_scene.gltf(filepath="a.glb")


def normal_maps():
    """A room and a mirrored ball with a normal map, as Cycles sees them, and as two exports."""
    scene, material = empty_scene(), bumpy_material()
    room = added("cube", size=8)
    room.data.flip_normals()
    ball = added("uv_sphere", location=(0, 1, 0))
    ball.scale.x = -1
    ball.data.shade_smooth()
    for item in room, ball:
        item.data.materials.append(material)
    bpy.ops.object.camera_add(location=(0, -3, 0), rotation=(np.pi / 2, 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.lens = 14
    scene.render.resolution_x = scene.render.resolution_y = 64
    for has_tangents in (False, True):
        bpy.ops.export_scene.gltf(
            filepath=f"{has_tangents}.glb", export_cameras=True, export_tangents=has_tangents
        )
    scene.render.engine, scene.cycles.samples, scene.cycles.filter_width = "CYCLES", 1, 0.01
    scene.view_layers[0].use_pass_normal, scene.cycles.use_denoising = True, False
    scene.render.image_settings.media_type, scene.render.filepath = (
        "MULTI_LAYER_IMAGE",
        str(Path("cycles.exr").absolute()),
    )
    bpy.ops.render.render(write_still=True)


def composite(size, output_of):
    """Writes theirs.exr, from the socket that `output_of` makes of the nodes and of the picture ours.exr."""
    scene = empty_scene()
    tree = scene.compositing_node_group = bpy.data.node_groups.new("Layers", "CompositorNodeTree")
    tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    image = bpy.data.images.load(str(Path("ours.exr").absolute()))
    tree.links.new(output_of(tree.nodes, image), tree.nodes.new("NodeGroupOutput").inputs[0])
    bpy.ops.object.camera_add()
    scene.camera, scene.render.engine, scene.cycles.samples = bpy.context.object, "CYCLES", 1
    scene.render.resolution_x, scene.render.resolution_y = map(int, size.split("x"))
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.render.filepath = str(Path("theirs.exr").absolute())
    bpy.ops.render.render(write_still=True)


def layer(size, name):
    """What the compositor takes a layer to hold."""

    def output_of(nodes, image):
        source = nodes.new("CompositorNodeImage")
        source.image = image
        return source.outputs[name]

    composite(size, output_of)


def matte(size, layer_name, name):
    """What its Cryptomatte node picks by a name."""

    def output_of(nodes, image):
        node = nodes.new("CompositorNodeCryptomatteV2")
        node.source, node.image = "IMAGE", image
        node.layer_name, node.matte_id = layer_name, name
        return node.outputs["Matte"]

    composite(size, output_of)


def moving_things():
    """A cube that slides and turns, and a glass ball that swells, before a wall and a camera that moves."""
    scene = empty_scene()
    wall = added("plane", size=40, location=(0, 3, 0), rotation=(np.pi / 2, 0, 0))
    cube, ball = added("cube", location=(-1.5, 0, 0)), added("ico_sphere", location=(1.3, 0, 0))
    wall.name, cube.name, ball.name = "Wall", "W\u00fcrfel", "Ball.001"
    for item, name in (wall, "Paint"), (cube, "Paint"), (ball, "Glass"):
        item.data.materials.append(bpy.data.materials.get(name) or bpy.data.materials.new(name))
    ball.active_material.node_tree.nodes["Principled BSDF"].inputs["Transmission Weight"].default_value = 1
    animate(cube, "location", (-1.5, 1, 1))
    animate(cube, "rotation_euler", (0, 0, 1))
    ball.shape_key_add()
    swollen = ball.shape_key_add()
    for point in swollen.data:
        point.co.z *= 2
    swollen.value = 0
    animate(swollen, "value", 1)
    bpy.ops.object.camera_add(location=(0, -8, 0), rotation=(np.pi / 2, 0, 0))
    scene.camera = bpy.context.object
    animate(scene.camera, "location", (0.5, -7, 0))
    scene.render.resolution_x, scene.render.resolution_y = 96, 64
    bpy.ops.export_scene.gltf(filepath="a.glb", export_cameras=True)
    scene.frame_set(4)
    scene.render.engine, scene.cycles.samples, scene.cycles.filter_width = "CYCLES", 1, 0.01
    own, scene.cycles.use_denoising = scene.view_layers[0], False
    own.use_pass_z = own.use_pass_vector = True
    own.use_pass_cryptomatte_object = own.use_pass_cryptomatte_material = True
    scene.render.image_settings.media_type = "MULTI_LAYER_IMAGE"
    scene.render.filepath = str(Path("cycles.exr").absolute())
    bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    jobs = round_trips, one_export, normal_maps, layer, matte, moving_things
    {job.__name__: job for job in jobs}[sys.argv[1]](*sys.argv[2:])
