"""Where lanes and demands do not meet: lanes to places with no demand, and parties with no lane."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from equilibrium.basics.errors import without_padding
from equilibrium.basics.wording import listing
from equilibrium.files.meaning.assembly import Coded
from equilibrium.files.names import BLANK, cell_key, define, keys_in, means_each, name_key
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.raw import RawTable
from equilibrium.files.schema import DEFINED_IN

_COMPARED = 50


def places_without_demand(lanes: RawTable, destinations: Sequence[str]) -> tuple[str, ...]:
    """The places that only the lanes name. One that is likely a misspelling is not among them."""
    known, served = set(map(name_key, destinations)), keys_in(lanes, "destination")
    if not (extra := served - known) or "carrier" not in lanes.columns:
        return ()
    carriers_to = defaultdict(set)
    for carrier, place in set(zip(lanes.columns["carrier"], lanes.columns["destination"], strict=True)):
        carriers_to[place].add(carrier)
    carriers: dict[str, set[object]] = defaultdict(set)
    for place, each in carriers_to.items():
        carriers[cell_key(place, lanes)] |= each
    meant = defaultdict(list)
    for key in known:
        for variant in _variants(key):
            meant[variant].append(key)
    # A carrier that lists both spellings means two places.
    misspelt = {
        key
        for key in extra
        if any(carriers[key].isdisjoint(carriers[other]) for each in _variants(key) for other in meant[each])
    }
    for key in sorted(known - served)[:_COMPARED]:
        alike = get_close_matches(key, sorted(extra)[: _COMPARED * 10], cutoff=0.7)
        misspelt.update(other for other in alike if _numbering(other) == _numbering(key))
    extra -= misspelt
    places = (name for name in define(lanes, "destination") if name_key(name) in extra)
    return tuple(name for name in places if not (means_each(name) or re.match(r"#\D", name)))


def _numbering(key: str) -> tuple[str, ...]:
    """What tells Camp 11 from Camp 12, and Zone A from Zone B."""
    return tuple(re.findall(r"\d+|(?<!\S)(?:[a-z]|[ivx]{2,4})$", without_padding(key)))


def _variants(key: str) -> set[tuple[str, tuple[str, ...]]]:
    """Two names share a variant if they differ in accents, punctuation, leading zeros and one slip."""
    bare = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", without_padding(key))))[:100]
    shorter = [bare[:at] + bare[at + 1 :] for at in range(len(bare))] if len(bare) > 3 else []
    numbering = _numbering(key)
    return {(text, numbering) for text in (bare, *shorter)}


def note_unused(
    raw: Mapping[str, RawTable],
    coded: Mapping[str, Coded],
    known: Mapping[str, Sequence[str]],
    problems: Problems,
) -> None:
    """Point out each party that no open lane reaches. `coded` holds no lanes to places without demand."""
    demands, lanes, count = coded["demands"], coded["lanes"], len(known["destination"])
    is_shared = lanes["organization"] == BLANK
    demand_keys = demands["organization"] * count + demands["destination"]
    lane_keys = lanes["organization"] * count + lanes["destination"]
    is_served = np.isin(demand_keys, lane_keys) | np.isin(
        demands["destination"], lanes["destination"][is_shared]
    )
    used = {
        "carrier": lanes["carrier"][is_shared | np.isin(lane_keys, demand_keys)],
        "organization": demands["organization"][is_served],
    }
    for kind in used:
        table, field = DEFINED_IN[kind]
        codes = coded[table][field]
        is_unused = np.bincount(used[kind], minlength=len(known[kind]))[codes] == 0
        if is_unused.any():
            first, *others = (quoted(known[kind][code]) for code in dict.fromkeys(codes[is_unused].tolist()))
            problems.assume(
                f"{raw[table].at(int(is_unused.argmax()), field)}: the {kind} {first} has no open lane, so "
                "it has no freight. Give it a row in the table lanes. If it is a total or a note, delete "
                "it." + (f" The same applies to {listing(others)}." if others else "")
            )
