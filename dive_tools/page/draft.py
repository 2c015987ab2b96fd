"""One outcome of a plan while it is being written: its keys, and what they still lack."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from dive_sheets.plan import LABELLING, SLOTS
from dive_sheets.reading.conditions import Condition
from dive_sheets.schema import TRIAL_FIGURES

#: For each answer to "what is a row?", the endings of its figures' names.
LAYOUTS = {"trial": ("_g1", "_g2"), "arm": ("",), "single": ("",)}
#: What the groups are called until the user names them.
UNNAMED = ("treatment", "control")
#: The figures that describe a median further, and so belong to one column of medians.
SPREADS = tuple(slot for slot in SLOTS if slot not in ("n", "median"))
#: A plan may give these keys one value in place of a list.
LISTS = ("headings", "fill_down", "where", "swap", "means", "amend", "exclude", "convert", "groups")


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list) else [value] if value else []


def other_arms(controls: list[Condition]) -> list[str]:
    """The conditions for any named arm but these."""
    unnamed = [f"{control.name}!=" for control in controls[:1]]
    return [*(f"{control.name}!={control.value}" for control in controls), *unnamed]


@dataclass
class Draft:
    keys: dict[str, Any]
    #: What a row is. A finished plan implies it, but an unfinished one does not.
    layout: str | None = None
    has_sizes_apart: bool = False
    #: The columns whose values are on offer, each with the key that they are for.
    offered: list[tuple[str, str]] = field(default_factory=list)
    #: The unit of recording, as the last check found it.
    guessed_unit: float | None = field(default=None, compare=False)

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Draft":
        """From a plan's keys, with its short forms written out."""
        draft = cls({k: as_list(v) if k in LISTS else v for k, v in deepcopy(given).items()})
        if "control" in draft.keys and draft.get("columns.arm") and not draft.get("arms"):
            arm = draft.get("columns.arm")
            control = Condition(0, "=", draft.keys.pop("control"), name=arm)
            draft.keys["arms"] = {"g1": other_arms([control]), "g2": [control.on(arm)]}
        named = {slot for slot, name in draft.columns.items() if name}
        if draft.get("arms") or "arm" in named:
            draft.layout, draft.has_sizes_apart = "arm", {"n_g1", "n_g2"} <= named
        elif "effect" in named or any(slot.endswith("_g2") for slot in named):
            draft.layout = "trial"
        elif named - set(LABELLING):
            draft.layout = "single"
            for slot in (slot for slot in SLOTS if f"{slot}_g1" in named):
                draft.columns[slot] = draft.columns.pop(f"{slot}_g1")
        return draft

    @property
    def columns(self) -> dict[str, Any]:
        return self.keys.get("columns", {})

    def get(self, path: str) -> Any:
        """A key within a key, such as "arms.g1" or "convert.0.where"."""
        found: Any = self.keys
        for step in path.split("."):
            found = found[int(step)] if isinstance(found, list) else (found or {}).get(step)
        return found

    def put(self, path: str, value: Any) -> None:
        """Nothing, or an empty value, takes the key out."""
        above, _, name = path.rpartition(".")
        if above and self.get(above) is None:
            self.put(above, {name: value} if value else None)
            return
        holder = self.get(above) if above else self.keys
        if value:
            holder[name] = value
        else:
            holder.pop(name, None)
        if above in ("columns", "arms") and not holder:
            self.put(above, None)

    def slots(self) -> list[str]:
        """The columns that every sheet of this layout needs, in the order in which to ask."""
        if self.layout is None:
            return []
        figures = [name + group for group in LAYOUTS[self.layout] for name in ("n", "median")]
        if self.has_sizes_apart:
            figures = ["n_g1", "n_g2", "median"]
        return ["study", *(["arm"] if self.layout == "arm" else []), *figures]

    def has(self, slot: str) -> bool:
        """Whether the slot has a column, or another that serves in its place."""
        if slot == "arm" and self.get("arms"):
            return True
        figure, _, group = slot.partition("_")
        endings = ("", f"_{group or 'g1'}")
        kinds = {"n": ("n", "n_total"), "median": ("median", "mean", "effect")}.get(figure, (slot,))
        names = (kind + ("" if kind in TRIAL_FIGURES else end) for kind in kinds for end in endings)
        return any(self.columns.get(name) for name in names)

    def lacking(self) -> list[str]:
        """What must be answered before there is a result. Only arms need a study to pair by."""
        if self.layout is None:
            return ["layout"]
        needed = self.slots() if self.layout == "arm" else self.slots()[1:]
        lacks = [slot for slot in needed if not self.has(slot)]
        if self.layout == "arm":
            lacks += [path for path in ("arms.g2", "arms.g1") if not self.get(path)]
        factors = (each.get("multiply") or each.get("divide") for each in self.get("convert") or [])
        return lacks if all(factors) else [*lacks, "convert"]
