"""What a voice may name in a home, as Home Assistant's registries give it."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

Ask = Callable[..., Any]  # from the type of a command of the websocket API, and its fields, to its result
Record = dict[str, Any]
THERMOMETER = "thermometer"


class Thing(NamedTuple):
    kind: str  # "area", "floor", THERMOMETER for a sensor of temperature, or else the entity's domain
    id: str
    names: list[str]  # all that Home Assistant's agent knows it by


class Home(NamedTuple):
    language: str
    entities: list[Thing]  # those that are exposed to Assist
    places: list[Thing]


def read_home(ask: Ask) -> Home:
    language = ask("get_config")["language"]
    # The agent decides whether a new entity is exposed only when it reads a sentence. This runs nothing.
    ask("conversation/agent/homeassistant/debug", sentences=["?"], language="en")
    places = [
        Thing(kind, one[f"{kind}_id"], [one["name"], *sorted(one.get("aliases") or ())])
        for kind in ("area", "floor")
        for one in ask(f"config/{kind}_registry/list")
    ]
    return Home(language, list(_entities(ask)), places)


def _entities(ask: Ask) -> Iterator[Thing]:
    exposed = ask("homeassistant/expose_entity/list")["exposed_entities"]
    states = {  # a disabled entity has none
        state["entity_id"]: state["attributes"]
        for state in ask("get_states")
        if exposed.get(state["entity_id"], {}).get("conversation")
    }
    entries = ask("config/entity_registry/get_entries", entity_ids=sorted(states)) if states else {}
    devices = {device["id"]: device for device in ask("config/device_registry/list")}
    # A null among an entity's aliases stands for its own name. Releases that lack such nulls always count it.
    lists_own_names = any(None in entry["aliases"] for entry in entries.values() if entry)
    for entity_id, attributes in sorted(states.items()):
        domain, _, short_id = entity_id.partition(".")
        entry = entries.get(entity_id) or {"aliases": [None]}
        own = attributes.get("friendly_name") or short_id.replace("_", " ")
        if "next_name_part" in entry:
            own = _full_name(entry, devices)
        aliases = entry["aliases"] if lists_own_names else [None, *entry["aliases"]]
        is_thermometer = (domain, attributes.get("device_class")) == ("sensor", "temperature")
        names = [str(own if alias is None else alias) for alias in aliases]
        yield Thing(THERMOMETER if is_thermometer else domain, entity_id, names)


def _full_name(entry: Record, devices: dict[str, Record]) -> str:
    """An entity's name, after those of its device and of that device's parent, if it is linked to them."""
    parts, owner = [entry["original_name"] if entry["name"] is None else entry["name"]], entry
    for link in ("device", "parent_device"):
        if owner.get("next_name_part") != link or not (owner := devices.get(owner[f"{link}_id"], {})):
            break
        parts.insert(0, owner["name_by_user"] or owner["name"])
    return " ".join(filter(None, parts))
