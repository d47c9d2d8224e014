"""Each kernel file says what it is for, and includes what it uses."""

import re

import pytest

from grinrender.device.source import INCLUDE, expanded
from grinrender.support.folders import PACKAGE

FILES = {
    file.relative_to(PACKAGE / "kernels").as_posix(): file.read_text("utf-8")
    for file in sorted((PACKAGE / "kernels").rglob("*.cl"))
}
# What a generated file gives the one that includes it.
GENERATED = {
    "generated/scene.cl": {"Scene"},
    "generated/layout.cl": set(),
}
DEFINITION = re.compile(
    r"^ *(?:INLINED|OUTLINED) [\w *]+?(\w+\()|^#define (\w+\(?)|^(?:} |typedef \w+ )(\w+);|^    ([A-Z_]+) = ",
    re.M,
)


def code_of(name):
    return re.sub(r"//.*|#include.*", "", FILES[name])


def defined_in(name):
    if name not in FILES:
        return GENERATED.get(name, set())
    own = {"".join(groups) for groups in DEFINITION.findall(code_of(name))}
    own |= {
        word
        for line in re.findall(r"^enum {(.*)}", code_of(name), re.M)
        for word in re.findall(r"[A-Z_]+", line)
    }
    return own | ({"exit_times4(", "exit_times8("} if "#define DEFINE_EXIT_TIMES" in FILES[name] else set())


def needs_of(name):
    """The files that define what it uses. The stand-ins for built-in functions come with common/math.cl."""
    # `name` is a parameter of macros.
    used = set(re.findall(r"\w+\(?", code_of(name))) - defined_in(name) - {"name("}
    needs = {other for other, names in GENERATED.items() if used & names}
    used -= set().union(*GENERATED.values())
    return needs | {other for other in FILES if used & defined_in(other) and other != "common/builtins.cl"}


def included_by(name):
    direct = INCLUDE.findall(FILES[name]) if name in FILES else ["common/trail.cl"] * ("scene" in name)
    return set(direct).union(*map(included_by, direct))


@pytest.mark.parametrize("name", FILES)
def test_a_file_opens_with_its_purpose_and_includes_what_it_uses(name):
    assert FILES[name].startswith("// ")
    assert needs_of(name) - included_by(name) == set()


def test_a_file_is_included_once_and_lines_keep_their_numbers():
    files = {"a": '#include "b"\n#include "c"\nthird', "b": "bee", "c": '#include "b"\nsea'}
    assert expanded("a", files).split("\n") == [
        *('#line 1 "a"', '#line 1 "b"', "bee", '#line 2 "a"'),
        *('#line 1 "c"', "", "sea", '#line 3 "a"', "third"),
    ]
