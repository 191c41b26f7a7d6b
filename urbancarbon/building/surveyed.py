"""Give a design what its place's survey finds in buildings like it, apart from what is known of it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import cast

from urbancarbon.building.built_today import NETWORK, NewPlant, todays_shares, with_network_share
from urbancarbon.building.constructions import construction_layers, mark_sloped_layers
from urbancarbon.building.design import FILMS_M2K_W, KEYS, SKIN_ELEMENTS, Design, Skin
from urbancarbon.building.envelope import (
    insulation_material,
    nearest_glazing,
    with_glazing,
    with_insulation,
    with_u_value,
)
from urbancarbon.building.mixes import fuel_shares, normalised, variant_of
from urbancarbon.building.plant import usual_efficiency
from urbancarbon.library.load import Library
from urbancarbon.library.survey import ArchetypeSurvey, Case, Kind, KindShare, Surveyed
from urbancarbon.place.locate import country_of
from urbancarbon.vocabulary import Aspect

# With any of these keys given, nothing is guessed of that aspect.
_KNOWN_BY: dict[Aspect, tuple[str, ...]] = {
    **{part: (part, f"{part}_u") for part in FILMS_M2K_W},
    "window": ("glazing", "window_u"),
    "air": ("infiltration_ach",),
}
LEAST_SHARE = 0.015  # rarer plant is left out, and the rest is scaled up


@dataclass(frozen=True)
class SurveyedCase:
    """The survey's view of one kind of building. `known` has the keys that are given for it."""

    library: Library
    survey: ArchetypeSurvey
    case: Case
    known: Collection[str]
    place: str  # starts any error

    @property
    def unknown_fabric(self) -> list[Aspect]:
        """The aspects of its fabric of which nothing is given."""
        return [aspect for aspect, keys in _KNOWN_BY.items() if not any(key in self.known for key in keys)]

    def with_fabric(self, design: Design) -> Design:
        """Return the design with the walls, roofs, floors, windows and leaks that are found today."""
        for aspect in self.unknown_fabric:
            design = self._mixed(design, aspect, self._shares(aspect))
        return replace(design, condition="today")

    def with_plant(self, design: Design, new: NewPlant | None) -> Design:
        """Return the design with its place's plant. Hot water and cooking go with the fuel that heats it."""
        heating, has_network = self._shares("heating"), True
        if new and self.survey.is_standing_only(self._places, self.case):
            heating = todays_shares("heating", self._places, self.case) or heating
            heating, has_network = with_network_share(heating, new.network_share), bool(new.network_share)
        design = self._with_fuels(design, "heating", heating)
        design = self._with_fuels(design, "cooling", self._shares("cooling"))
        named = new and new.heated_by
        heated_by = {named: 1.0} if named else fuel_shares(design, "heating")
        is_known = named or not {"heating_fuel", "heating_efficiency"}.isdisjoint(self.known)
        for aspect in ("hot_water", "cooking"):
            shares: dict[tuple[str, Kind], float] = defaultdict(float)
            for fuel, heated in heated_by.items():
                for name, kind, share in self._shares(aspect, fuel):
                    if has_network or NETWORK in heated_by or kind.fuel != NETWORK:
                        shares[name, kind] += heated * share
            found = [KindShare(*kind, share) for kind, share in shares.items()]
            # A building whose fuel is known is not given a second supply by a guess.
            if is_known and f"{aspect}_fuel" not in self.known:
                supplied = {"electricity", *heated_by}
                supplied.update(fuel_shares(design, "hot_water") if aspect == "cooking" else ())
                found = [share for share in found if share.kind.fuel in supplied]
            design = self._with_fuels(design, aspect, found)
        return design

    def with_todays_code(self, design: Design) -> Design:
        """A new design whose U-values, where none is given, are no worse than its country's code allows."""
        if not self.survey.is_standing_only(self._places, self.case):
            return design
        for aspect in self.unknown_fabric:
            for _, kind, _ in todays_shares(aspect, self._places, self.case):
                if kind.u and kind.u < design.parameter(f"{aspect}_u"):
                    design = self._as_kind(design, aspect, kind)
        return design

    def with_basements(self, design: Design) -> Design:
        """Return the design with the mean number of storeys below ground that buildings like it have."""
        if "basements" in self.known or not (found := self._shares("foundation")):
            return design
        own = design.parameters.basements or 0
        mean = sum(share * (own if kind.basements is None else kind.basements) for _, kind, share in found)
        return design.with_parameters(basements=round(mean, 3))

    @property
    def _places(self) -> list[str]:
        site, home = self.library.site_place, self.library.settings.place
        return [place for place in (site, site and country_of(site), home) if place]

    def _shares(self, aspect: Surveyed, heated_by: str | None = None) -> Sequence[KindShare]:
        return self.survey.shares(aspect, self._places, self.case._replace(heated_by=heated_by))

    def _with_fuels(self, design: Design, aspect: Aspect, found: Sequence[KindShare]) -> Design:
        fuel_key, efficiency_key = KEYS[aspect][:2]
        if efficiency_key in self.known:
            return design
        if fuel_key in self.known:
            fuel = design.parameter(fuel_key)
            found = [share for share in found if (share.kind.fuel or "electricity") == fuel]
            if not found and (aspect != "cooling" or fuel != "electricity"):
                efficiency = usual_efficiency(aspect, fuel, self.library)
                return design.with_parameters(**{efficiency_key: efficiency})
        total = sum(share.share for share in found)
        return self._mixed(design, aspect, [share for share in found if share.share >= LEAST_SHARE * total])

    def _mixed(self, design: Design, aspect: Aspect, found: Sequence[KindShare]) -> Design:
        variants = [
            variant_of(self._as_kind(design, aspect, kind), aspect, name, share)
            for name, kind, share in found
        ]
        return design.with_mix(aspect, normalised(variants)) if variants else design

    def _as_kind(self, design: Design, aspect: Aspect, kind: Kind) -> Design:
        if aspect in FILMS_M2K_W:
            return self._as_skin(design, cast(Skin, aspect), kind)
        if aspect == "window":
            return self._as_window(design, kind)
        plant = (kind.fuel, kind.efficiency, kind.curve or (kind.fuel and "constant"), kind.cooled_share)
        values = dict(zip(KEYS[aspect], plant if aspect != "air" else [kind.infiltration_ach], strict=False))
        told = {key: value for key, value in values.items() if value is not None and key not in self.known}
        return design.with_parameters(**told)

    def _as_skin(self, design: Design, part: Skin, kind: Kind) -> Design:
        if kind.construction:
            layers = construction_layers(kind.construction, SKIN_ELEMENTS[part], self.library)
            layers = mark_sloped_layers(layers, design.parameters) if part == "roof" else layers
            design = design.with_layers({part: layers})
        if kind.u:
            design = with_u_value(design, part, kind.u, self.library, self.place)
        if kind.added_m:
            material = insulation_material(None, self.library, self.place)
            design = with_insulation(design, part, kind.added_m, material, None)
        return design

    def _as_window(self, design: Design, kind: Kind) -> Design:
        if not (kind.glazing or kind.u):
            return design
        glazing = self.library.glazings.get(kind.glazing or "") or nearest_glazing(kind.u or 1, self.library)
        shgc = design.shgc if "shgc" in self.known else kind.shgc or glazing.shgc
        return with_glazing(design, glazing, kind.u or glazing.window_u, shgc, self.library, None)
