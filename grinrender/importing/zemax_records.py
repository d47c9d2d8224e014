"""The lines of a .zmx file: each is a word of four letters, and its values."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from grinrender.assets.unread import Unread
from grinrender.errors import InputError
from grinrender.scene.source import Place
from grinrender.support.limits import MOST_SCENE_BYTES
from grinrender.support.text import read_text

# These cannot change a ray. They are notes, solves and pickups whose results are in the file, tolerances, and
# settings of drawings, of other analyses and of non-sequential mode.
_HARMLESS = (
    "VERS|NAME|NOTE|AUTH|LANG|PFIL|PUSH|SDMA|OMMA|ROPD|HYPR|PICB|POLS|GLRS|GSTD|NSCD|NSCS|COFN|LUID|IWDP|FWG[NT]|"
    "WWG[NT]|ZVAN|BLNK|DMFS|TOL|MOFF|SSID|FIMP|HIDE|MIRR|SLAB|POPS|COMM|MEMA|OEMA|CHZN|TCED|LTTL|EFFL|FCOM|"
    "V(CUR|DSZ|CON|PAR|GLA)|P(ZUP|PAR|CON|DIA|GLA|CUR)|[MC]AZH|OPDZ|EDGE|TPOS|DBDT|CONF|SCOL|RSCE|LOCK|RWRE"
)
# Those that belong to the whole lens, wherever they are written.
_OF_LENS = (
    "MODE UNIT ENPD FNUM OBNA FLOA GCAT FTYP XFLN YFLN XFLD YFLD WAVM WAVL WAVN PWAV RAIM ENVD GFAC MNUM"
)
# An operand of the merit function or of the configurations has at least this many values.
_OPERAND_VALUES = 7
_LARGEST, _MOST_ITEMS = 1e100, 9999


@dataclass(frozen=True)
class Record:
    name: str
    words: list[str]
    place: Place

    def error(self, problem: str) -> InputError:
        return InputError(self.place.message(f"{self.name}: {problem}"))

    def number(self, position: int = 0, default: float | None = None) -> float:
        if position >= len(self.words) and default is not None:
            return default
        word = self.words[position] if position < len(self.words) else "nothing"
        try:
            value = float(word.replace(",", "."))
        except ValueError:
            value = math.nan
        if math.isnan(value) or (abs(value) > _LARGEST and self.name not in ("DISZ", "CLAP")):
            raise self.error(f"expected a number, but found {word[:40]}. Correct it.")
        return value

    def count(self, position: int = 0) -> int:
        """A count, or the number of an item. It is 0 if it is not there."""
        if (value := self.number(position, 0)) not in range(_MOST_ITEMS + 1):
            raise self.error(f"expected a whole number up to {_MOST_ITEMS}, but found {value:g}. Correct it.")
        return int(value)

    def numbers(self) -> list[float]:
        return [self.number(position) for position in range(len(self.words))]


@dataclass
class Block:
    """The records of one surface, or of the whole lens. Those that are never asked for are reported."""

    head: Record
    unread: Unread
    records: dict[str, list[Record]] = field(default_factory=dict)

    def add(self, record: Record) -> None:
        self.records.setdefault(record.name, []).append(record)
        self.unread.meet(record.name, (id(self), record.name))

    def all(self, *names: str) -> list[Record]:
        for name in names:
            self.unread.settle((id(self), name))
        return [record for name in names for record in self.records.get(name, [])]

    def one(self, *names: str) -> Record | None:
        return next(reversed(self.all(*names)), None)

    def number(self, name: str, position: int = 0, default: float = 0) -> float:
        return (
            record.number(position, default if position else None) if (record := self.one(name)) else default
        )

    def count(self, name: str, position: int = 0) -> int:
        return record.count(position) if (record := self.one(name)) else 0

    def parameters(self, name: str = "PARM") -> dict[int, float]:
        return {record.count(): record.number(1) for record in self.all(name)}


def read_blocks(path: Path) -> tuple[Block, list[Block]]:
    """That of the whole lens, and one for each surface from the object to the image."""
    unread, records = Unread(_HARMLESS), []
    for number, line in enumerate(read_text(path, MOST_SCENE_BYTES)[0].split("\n"), 1):
        if words := line.split():
            place = Place(str(path), number, len(line) - len(line.lstrip()), line)
            records.append(Record(words[0].upper(), words[1:], place))
    whole, surfaces = Block(Record("", [], Place(str(path), 1)), unread), list[Block]()
    count = sum(record.name == "SURF" for record in records)
    for record in records:
        is_operand = (
            len(surfaces) == count and not record.place.column and len(record.words) >= _OPERAND_VALUES
        )
        if record.name == "SURF":
            if record.number() != len(surfaces):
                raise record.error(f"expected surface {len(surfaces)} here. Check that the file is whole.")
            surfaces.append(Block(record, unread))
        elif record.name in _OF_LENS.split() or not surfaces:
            whole.add(record)
        elif not is_operand:
            surfaces[-1].add(record)
    return whole, surfaces
