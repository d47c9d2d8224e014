"""Small .zmx files."""

from pathlib import Path


def surface(radius=0, thickness=0, glass=None, half=None, *more, kind="STANDARD", parameters=()):
    """The lines of one. A glass that is a number is a model glass with no dispersion."""
    glass = f"___BLANK 1 0 {glass!r} 0 0 0 0" if isinstance(glass, float) else glass
    lines = [f"TYPE {kind}", f'CURV {1 / radius if radius else 0.0!r} 0 0 0 0 ""', f"DISZ {thickness}"]
    lines += [f"GLAS {glass}"] * bool(glass) + [f'DIAM {half} 1 0 0 1 ""'] * bool(half)
    return [*lines, *(f"PARM {i} {value!r}" for i, value in enumerate(parameters, 1)), *more]


def coordinate_break(*parameters, thickness=0):
    return surface(0, thickness, kind="COORDBRK", parameters=parameters)


def write_zemax(path, surfaces, *head, source=None, image=None, unit="MM", encoding="utf-16"):
    lines = ["VERS 210101 0 0", "MODE SEQ", "NAME Zoë's lens", f"UNIT {unit} X W X CM MR CPMM", *head]
    for number, own in enumerate([source or surface(0, "INFINITY"), *surfaces, image or surface()]):
        lines += [f"SURF {number}", *(f"  {line}" for line in own)]
    lines += ["EFFL 0 1 0 0 0 0 50 1 0 0", "TRAR 0 1 0 0 0 0 0 1 0 0", "MNUM 1 1", ""]
    Path(path).write_bytes("\r\n".join(lines).encode(encoding))
    return Path(path)
