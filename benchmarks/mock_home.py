"""A made-up home, and a server on loopback that answers for it as Home Assistant's websocket API does."""

import json
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from websockets.sync.server import ServerConnection, serve

TOKEN = "a-token-that-no-message-may-show"
FLOORS = {
    "Ground floor": ("Kitchen", "Living room", "Dining room", "Hallway", "Office", "Laundry", "Garage"),
    "First floor": ("Master bedroom", "Guest room", "Nursery", "Bathroom", "Landing"),
    "Outside": ("Garden", "Patio", "Workshop"),
}
IN_EACH_AREA = {
    "light": ("{} light", "{} lamp", "{} spotlights"),
    "switch": ("{} socket",),
    "cover": ("{} blind",),
    "sensor": ("{} temperature",),
}
OTHERS = {
    "light": "Chandelier, Reading lamp, Christmas tree, Night light, Aquarium, LED strip, Mirror, Lantern, "
    "Fairy lights, Desk lamp, Porch, Floodlight, Cooker hood, Wardrobe, Staircase",
    "switch": "Coffee machine, Kettle, Dishwasher, Printer, Sprinkler, Fountain, Towel rail, Charger, "
    "Router, Humidifier, Electric blanket, Pool pump, Toaster, Doorbell chime, Compressor",
    "cover": "Garage door, Awning, Skylight, Driveway gate, Curtains, Cat flap",
    "lock": "Front door, Back door, Shed, Side entrance",
    "scene": "Movie night, Good morning, Bedtime, Dinner party, Relax, Concentrate, Sunset, Away",
    "media_player": "TV, Soundbar, Radio, Projector, Record player, Emma's speaker",
    "fan": "Ceiling fan, Extractor, Air purifier, Tower fan",
    "climate": "Thermostat, Heat pump",
}


class Entity(NamedTuple):
    id: str
    name: str
    aliases: Sequence[str | None] = (None,)  # None stands for `name`
    is_exposed: bool = True


def large_home() -> list[Entity]:
    """150 entities, in the 15 areas of FLOORS."""
    areas = [area for some in FLOORS.values() for area in some]
    named = [
        (domain, one.format(area)) for domain, some in IN_EACH_AREA.items() for one in some for area in areas
    ]
    named += [(domain, name) for domain, names in OTHERS.items() for name in names.split(", ")]
    return [Entity(f"{domain}.number_{number}", name) for number, (domain, name) in enumerate(named)]


def answers(entities: Sequence[Entity], language: str = "en") -> dict[str, Any]:
    """The result of each command. Every sensor is a thermometer."""
    return {
        "get_config": {"language": language},
        "conversation/agent/homeassistant/debug": {"results": [None]},
        "config/floor_registry/list": [{"floor_id": name, "name": name, "aliases": []} for name in FLOORS],
        "config/area_registry/list": [
            {"area_id": name, "name": name, "aliases": []} for some in FLOORS.values() for name in some
        ],
        "config/device_registry/list": [],
        "config/entity_registry/get_entries": {one.id: {"aliases": one.aliases} for one in entities},
        "homeassistant/expose_entity/list": {
            "exposed_entities": {one.id: {"conversation": True} for one in entities if one.is_exposed}
        },
        "get_states": [
            {"entity_id": one.id, "attributes": {"friendly_name": one.name, "device_class": "temperature"}}
            for one in entities
        ],
    }


@contextmanager
def serving(results: dict[str, Any]) -> Iterator[str]:
    """Yields the URL. A command with no result is refused, as if the user were no administrator."""

    def converse(client: ServerConnection) -> None:
        client.send(json.dumps({"type": "auth_required"}))
        if (given := json.loads(client.recv())["access_token"]) != TOKEN:
            return client.send(json.dumps({"type": "auth_invalid", "message": f"Invalid: {given}"}))
        client.send(json.dumps({"type": "auth_ok"}))
        for command in map(json.loads, client):
            answer = {"id": command["id"], "type": "result", "success": command["type"] in results}
            error = {"code": "unauthorized", "message": "Unauthorized"}
            client.send(json.dumps(answer | {"result": results.get(command["type"]), "error": error}))

    with serve(converse, "127.0.0.1", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.socket.getsockname()[1]}"
