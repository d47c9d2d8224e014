"""What an artist does with the add-on. These run in Blender's Python."""

import shutil
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np

from benchmarks.blender_building import add, lamp, material, node, picture, render_result, world
from tests.blender.in_blender import f12, stage
from tests.blender.looks import COLORS, animate, floor, glow, marks, shaded, smoke_cache


def failure_of(action=f12, **keys):
    try:
        action(**keys)
    except RuntimeError as error:
        return str(error)
    return None


def install_and_render_the_startup_scene():
    bpy.ops.preferences.addon_install(filepath=str(Path("addon.zip").absolute()))
    for operator in ("enable", "disable", "enable"):
        getattr(bpy.ops.preferences, f"addon_{operator}")(module="grinrender_blender")
    scene = bpy.context.scene
    scene.render.resolution_percentage, scene.cycles.use_denoising = 5, False
    pictures = f12(samples=64), f12("CYCLES")
    bpy.context.preferences.addons["grinrender_blender"].preferences.command = "/no/such/grinrender"
    return *pictures, failure_of()


def render_animation():
    scene = stage()
    animate(add("cube", glow(1, 1, 1), location=(-2, 0, 1)), "location", (2, 0, 1))
    scene.frame_start, scene.frame_end, scene.render.filepath = 0, 2, str(Path("film_#").absolute())
    bpy.ops.render.render(animation=True)


def edit_a_baked_world():
    """The mean of each picture, and the number of bakes until then."""
    stage()
    module, bakes, found = sys.modules["grinrender_blender.world"], [], []
    usual = module._bake
    module._bake = lambda *given: bakes.append(1) or usual(*given)
    tree, color = world()
    ramp = node(tree, "ValToRGB", color, Factor=node(tree, "TexNoise").outputs[0]).color_ramp
    for white in (1, 1, 3):
        ramp.elements[1].color = white, white, white, 1
        found.append((f12()[..., 0].mean(), len(bakes)))
    return found


def press_escape():
    """As soon as an unfinished picture has been shown."""
    scene, seen = stage((200, 150)), {"update_progress": [], "update_stats": [], "update_result": []}
    engine = sys.modules["grinrender_blender.engine"].Engine
    usual = engine.__getattribute__

    def spying(self, name):
        if name == "test_break":
            return lambda: bool(seen["update_result"])
        if name not in seen:
            return usual(self, name)
        return lambda *given: seen[name].append(time.time() if name == "update_result" else given[-1])

    engine.__getattribute__ = spying
    world((0.2, 0.4, 0.8))
    floor()
    scene.grinrender.samples = 2**20
    return f12(), seen, time.time()


def lens():
    """A slab with a gradient in front of a wall."""
    add(
        "plane", shaded("BsdfDiffuse"), size=100, location=(0, 3, 0), rotation=(np.pi / 2, 0, 0)
    ).name = "Wall"
    slab = add("cube", None, size=1, location=(0, 0, 1))
    slab.name, slab.grinrender.type = "Lens.001", "linear"
    return slab


def multilayer():
    settings = bpy.context.scene.render.image_settings
    settings.media_type, settings.color_depth = "MULTI_LAYER_IMAGE", "32"
    bpy.context.scene.render.filepath = str(Path(bpy.context.scene.render.engine).absolute())
    bpy.ops.render.render(write_still=True)


def passes_through_a_gradient():
    scene = stage((33, 33), location=(0, -5, 1), rotation=(np.pi / 2, 0, 0))
    lens().grinrender.linear.gradient = 0, 0.1, 0
    layer = scene.view_layers[0]
    layer.use_pass_position = layer.use_pass_mist = layer.grinrender.deflection = layer.grinrender.st = True
    multilayer()


def passes_of_the_first_surface():
    """Writes both engines' passes, and returns the compositor's matte of one object."""
    scene = stage((64, 48))
    scene.cycles.samples = scene.grinrender.samples = 32
    floor().pass_index = 3
    (cube := add("cube", material("Paint"), location=(-2, 0, 1.1))).pass_index = 7
    add("cube", shaded("BsdfGlass"), location=(2, 0, 1.1), rotation=(0, 0, 0.5)).name = "Block"
    animate(cube, "location", (-1, 0, 2))
    animate(scene.camera, "location", (1.3, -9, 4))
    scene.frame_set(1)
    layer = scene.view_layers[0]
    for name in ("z", "normal", "vector", "object_index", "cryptomatte_object", "cryptomatte_material"):
        setattr(layer, f"use_pass_{name}", True)
    for scene.render.engine in ("CYCLES", "GRINRENDER"):
        multilayer()
    tree = scene.compositing_node_group = bpy.data.node_groups.new("Matte", "CompositorNodeTree")
    tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    matte, layers = tree.nodes.new("CompositorNodeCryptomatteV2"), tree.nodes.new("CompositorNodeRLayers")
    matte.scene, matte.matte_id = scene, "Cube"
    tree.links.new(layers.outputs["Image"], matte.inputs[0])
    tree.links.new(matte.outputs["Matte"], tree.nodes.new("NodeGroupOutput").inputs[0])
    bpy.ops.render.render()
    return render_result("matte.exr")


def mistakes():
    scene, said = stage(), []
    settings = lens().grinrender
    settings.linear.gradient = 0, 9, 0
    said += [failure_of(), failure_of(bpy.ops.grinrender.save_folder, directory="farm")]
    settings.type, settings.formula.index = "formula", "1.5 + nonsense(x)"
    said.append(failure_of())
    settings.type, settings.grid.file = "grid", "/no/such.npy"
    said.append(failure_of())
    settings.type = "none"
    (volume := smoke_cache()).grinrender.type = "fire"
    volume.grinrender.density = "x +"
    said.append(failure_of())
    bpy.data.objects.remove(volume)
    world()
    scene.world.grinrender.type, scene.world.grinrender.formula.index = "formula", "1 + q"
    said.append(failure_of())
    scene.camera.data.type = "PANO"
    said.append(failure_of())
    said.append(failure_of(bpy.ops.grinrender.save_folder, directory="addon.zip/folder"))
    return said


def what_cannot_be_rendered():
    scene = stage()
    tree = (marble := material("Marble", Subsurface_Weight=1)).node_tree
    node(tree, "TexVoronoi", tree.nodes["Principled BSDF"].inputs["Base Color"])
    node(tree, "Bump", tree.nodes["Principled BSDF"].inputs["Normal"])
    (statue := add("cube", marble)).name = "Statue"
    statue.visible_shadow = False
    statue.modifiers.new("fur", "PARTICLE_SYSTEM").particle_system.settings.type = "HAIR"
    (ghost := add("ico_sphere", shaded("BsdfGlass"), location=(3, 0, 0))).name = "Ghost"
    ghost.is_holdout = True
    add("cube", shaded("BsdfToon"), location=(-3, 0, 0))
    bpy.ops.object.pointcloud_random_add()
    lamp("AREA", 10, location=(0, 0, 5)).spread = 1
    node(world()[0], "VolumeScatter", scene.world.node_tree.nodes["World Output"].inputs["Volume"])
    scene.camera.data.dof.use_dof, scene.camera.data.dof.aperture_blades = True, 6
    f12()


def draw_every_panel():
    """For each type of medium and of atmosphere: the properties that are shown with every box ticked."""
    scene, shown = stage(), []
    world()

    class Layout:
        def prop(self, owner, name, **_):
            shown.append(owner.bl_rna.properties[name].identifier)
            if name.startswith("use_") and "grinrender" in owner.path_from_id(name):
                setattr(owner, name, True)

        def label(self, text):
            shown.append(text.lower())

        def operator(self, name, **_):
            getattr(bpy.ops.grinrender, name.partition(".")[2]).get_rna_type()
            return SimpleNamespace()

        def __getattr__(self, _):
            return lambda **_: self

    context = SimpleNamespace(
        engine="GRINRENDER", scene=scene, world=scene.world, object=lens(), view_layer=scene.view_layers[0]
    )

    def draw(name):
        shown.clear()
        panel = getattr(bpy.types, name)
        assert panel.poll(context)
        panel.draw(SimpleNamespace(layout=Layout()), context)
        return list(shown)

    found = {name: draw(name) for name in dir(bpy.types) if name.startswith("GRINRENDER_PT")}
    for name, settings in (("medium", context.object.grinrender), ("atmosphere", scene.world.grinrender)):
        for item in settings.bl_rna.properties["type"].enum_items:
            settings.type = item.identifier
            found[name, settings.type] = draw(f"GRINRENDER_PT_{name}")
    return found


def save_media_of_every_type():
    """After the .blend file has been saved and opened again."""
    scene = stage()
    world()
    np.save("index.npy", np.full((4, 4, 4), 1.4))
    for i, kind in enumerate(bpy.context.object.grinrender.bl_rna.properties["type"].enum_items.keys()):
        if kind not in ("none", "fire"):
            (one := add("cube", None, size=1, location=(2 * i, 0, 0))).name = one.grinrender.type = kind
    settings = {one.name: one.grinrender for one in scene.objects}
    settings["grid"].grid.file, settings["tetrahedra"].tetrahedra.index = "//index.npy", "1.4 + 0.1 * x"
    settings["tetrahedra"].tetrahedra.cells, settings["axial"].axial.coefficients = 50, "[1.5, .1]"
    settings["rod"].rod.use_pitch, settings["rod"].rod.pitch = True, 0.2
    settings["constant"].use_scattering, settings["constant"].scattering.color = True, (0.9, 0.5, 0.1)
    animate(settings["linear"].linear, "index", 1.7)
    scene.objects["linear"].name = "keys"
    air = scene.world.grinrender
    air.type, air.air.preset, air.use_shimmer, air.shimmer.strength = "air", "hot_road", True, 1e-5
    scene.frame_set(2)
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("media.blend").absolute()))
    bpy.ops.wm.open_mainfile(filepath=bpy.data.filepath)
    bpy.ops.grinrender.save_folder(directory="//farm")


def two_view_layers():
    scene = stage()
    scene.collection.children.link(apart := bpy.data.collections.new("apart"))
    cube = add("cube", glow(1, 1, 1), location=(0, 0, 1))
    scene.collection.objects.unlink(cube)
    apart.objects.link(cube)
    scene.view_layers.new("Empty").layer_collection.children["apart"].exclude = True
    multilayer()
    bpy.ops.grinrender.save_folder(directory="farm")


def save_for_a_farm():
    """The pictures of F12. The files that the scene was made from are then deleted."""
    scene = stage()
    (sources := Path("sources").absolute()).mkdir()
    tree, color = world()
    node(tree, "TexEnvironment", color, image=picture(sources, "map", COLORS))
    add("plane", material("floor", Base_Color=picture(sources, "floor", COLORS)), size=9)
    mover, late, *_ = marks()
    animate(mover, "location", (2, -2, 1))
    late.hide_render = True
    animate(late, "hide_render", False)
    lens().grinrender.linear.gradient = 0, 0.3, 0
    smoke_cache((1, 2))
    scene.frame_start, scene.frame_end, scene.render.use_motion_blur = 1, 2, True
    pictures = []
    for frame in (1, 2):
        scene.frame_set(frame)
        pictures.append(f12())
    scene.render.engine = "CYCLES"
    bpy.ops.grinrender.save_folder(directory="still")
    bpy.ops.grinrender.save_folder(directory="film", animation=True)
    shutil.rmtree(sources)
    for file in Path().glob("*.vdb"):
        file.unlink()
    return pictures, scene.render.engine, scene.frame_current
