"""UMI's materials, constructions and structures."""

import math
import re
import statistics
from typing import Any

from urbancarbon.library.schema import SLOWEST_LAYER_H
from urbancarbon.library.umi.glazing import centre_of_glass
from urbancarbon.library.umi.source import ImportNotes, UmiObject

NEVER_YEARS = 1000
LASTING_YEARS = 60  # a floor's layer that is renewed sooner than this is a finish
AIR_BELOW_KG_M3 = 5
INSULATING_BELOW_W_MK = 0.065
GLASS_KGCO2E_KG = 1.2  # as in the us library


class FabricImporter:
    """Collects the materials, constructions, glazings and structures that UMI's templates use."""

    def __init__(self, notes: ImportNotes) -> None:
        self.materials: dict[str, dict[str, Any]] = {}
        self.tables: dict[str, dict[str, Any]] = {"constructions": {}, "glazings": {}, "structures": {}}
        self._notes = notes
        self._rows: dict[str, Any] = {}  # the materials, without their names

    def caution(self) -> str:
        """Return the warning that reports should give about the imported library's embodied carbon."""
        factors = [row["a1a3_kgco2e"] for row in self.materials.values() if row["category"] != "glass"]
        warning = ""
        if len(factors) > 3 and len(set(factors)) == 1:
            warning = (
                f" All its materials have {factors[0]:g} kgCO2e/kg: a placeholder, so embodied carbon "
                "means nothing."
            )
        elif unknown := factors.count(0):
            warning = f" {unknown} of its materials have no carbon factor, so embodied carbon is too low."
        if warning:
            self._notes.add("all materials", warning.strip())
        lacking = "It has no foundations, site work or services; transport and disposal are the us library's."
        return lacking + warning

    def construction(self, given: UmiObject, is_floor: bool = False) -> str:
        """Add an opaque construction and its materials, and return its name."""
        layers: list[dict[str, Any]] = []
        for layer in given["Layers"]:
            material, thickness_m = layer["Material"], layer["Thickness"]
            resistance_m2k_w = thickness_m / material["Conductivity"]
            if material["Density"] < AIR_BELOW_KG_M3:
                layers += _pure_resistance(resistance_m2k_w)
                continue
            name = self._material(material)
            is_finish = is_floor and self.materials[name]["life_years"] < LASTING_YEARS
            keys = {"material": name} | ({"element": "finishes"} if is_finish else {})
            kg_m2 = thickness_m * material["Density"]
            if resistance_m2k_w * kg_m2 * material["SpecificHeat"] > SLOWEST_LAYER_H * 3600:
                message = "Half of a very thick layer stores no heat, so that the engine can solve it."
                self._notes.add(given["Name"], message)
                layers += [keys | {"kg_m2": round(kg_m2 / 2, 4)}, *_pure_resistance(resistance_m2k_w / 2)]
                thickness_m /= 2
            layers.append(keys | {"thickness_m": thickness_m})
        self._note_assembly(given)
        absorptance = given["Layers"][0]["Material"].get("SolarAbsorptance", 0.7)
        entry = {"layers": layers, "solar_absorptance": absorptance}
        return self._entry("constructions", given["Name"], entry)

    def glazing(self, given: UmiObject) -> str:
        """Add a window construction and its glass, and return its name."""
        kg_m2: dict[str, float] = {}
        for layer in given["Layers"]:
            if "SolarTransmittance" in (material := layer["Material"]):
                name = self._material(material)
                kg_m2[name] = round(kg_m2.get(name, 0) + layer["Thickness"] * material["Density"], 4)
        window_u, shgc = centre_of_glass(given["Layers"])
        message = "Panes and gas become one U and SHGC, at the centre of the glass; there is no frame."
        self._notes.add(given["Name"], message)
        return self._entry("glazings", given["Name"], {"window_u": window_u, "shgc": shgc, "kg_m2": kg_m2})

    def structure(self, given: UmiObject, slab: UmiObject) -> str:
        """Add a structure with this floor slab, and return its name."""
        frame = [
            {"material": self._material(ratio["Material"]), "kg_m2_floor": ratio["NormalRatio"]}
            for ratio in given["MassRatios"]
        ]
        if any(ratio["HighLoadRatio"] != ratio["NormalRatio"] for ratio in given["MassRatios"]):
            self._notes.add(given["Name"], "HighLoadRatio is left out: the normal mass holds at any height.")
        self._note_assembly(given)
        # UMI's roof holds its own deck.
        deck = self._entry("constructions", "no deck", {"layers": [{"air_gap_m2k_w": 0.0001}]})
        keys = {"floor": self.construction(slab, is_floor=True), "roof_deck": deck, "frame": frame}
        return self._entry("structures", given["Name"], keys)

    def _entry(self, table: str, name: str, keys: dict[str, Any]) -> str:
        return _store_under_free_name(self.tables[table], name, keys | {"source": "UMI"})

    def _note_assembly(self, given: UmiObject) -> None:
        if given.get("AssemblyCarbon") or given.get("DisassemblyCarbon"):
            self._notes.add(given["Name"], "The carbon of assembly and disassembly is left out.")

    def _material(self, given: UmiObject) -> str:
        name, is_glass = " ".join(given["Name"].split()), "SolarTransmittance" in given
        factor = max(given.get("EmbodiedCarbon") or 0, 0)
        if not factor:
            stand_in = f"{GLASS_KGCO2E_KG} kgCO2e/kg stands in"
            outcome = stand_in if is_glass else "it counts for nothing until you give one"
            self._notes.add(name, f"EmbodiedCarbon is not above 0; {outcome}.")
        if given.get("TransportDistance") or given.get("Cost"):
            self._notes.add(name, "Its own transport and cost are left out: those of its category are used.")
        insulates = given["Conductivity"] < INSULATING_BELOW_W_MK and not re.search("(?i)carpet", name)
        row = {
            "category": "glass" if is_glass else "insulation" if insulates else "other",
            "unit": "kg",
            "density_kg_m3": given["Density"],
            "conductivity_w_mk": given["Conductivity"],
            "specific_heat_j_kgk": 750 if is_glass else given["SpecificHeat"],
            "life_years": self._life_years(given, name),
            "a1a3_kgco2e": factor or GLASS_KGCO2E_KG * is_glass,
            "energy_mj": given.get("EmbodiedEnergy") or "",
        }
        name = _store_under_free_name(self._rows, name, row)
        self.materials[name] = {"name": name} | row
        return name

    def _life_years(self, given: UmiObject, name: str) -> int:
        """Return the life at which whole renewals replace as much, in the long run, as the pattern does."""
        pattern, step_years = given.get("SubstitutionRatePattern") or [0], given.get("SubstitutionTimestep")
        if not step_years or not any(pattern):
            self._notes.add(name, "It has no substitution step, so is never renewed.")
            return NEVER_YEARS
        if set(pattern) != {1}:
            self._notes.add(name, "Partial substitutions become whole renewals at the same mean rate.")
        return min(max(round(step_years / statistics.mean(pattern)), 1), NEVER_YEARS)


def _pure_resistance(resistance_m2k_w: float) -> list[dict[str, Any]]:
    count = math.ceil(resistance_m2k_w / 2)  # the most that one gap may have
    return [{"air_gap_m2k_w": round(resistance_m2k_w / count, 5)}] * count


def _store_under_free_name(table: dict[str, Any], name: str, keys: dict[str, Any]) -> str:
    """UMI lets two things have one name; here the second takes a number."""
    free, number = " ".join(name.split()), 1
    while table.setdefault(free, keys) != keys:
        number += 1
        free = f"{name} ({number})"
    return free
