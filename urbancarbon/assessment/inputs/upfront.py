"""A new building's upfront carbon before any engine run, so that a code can choose among designs."""

from urbancarbon.accounting.carbon.materials import upfront_counter
from urbancarbon.accounting.carbon.rules import study_rules
from urbancarbon.building.building import sections_of
from urbancarbon.building.design import Design
from urbancarbon.building.plant import all_equipment
from urbancarbon.building.quantities import Quantities
from urbancarbon.library.load import Library
from urbancarbon.scenario.caps import UpfrontEstimate
from urbancarbon.site.massing import Massing
from urbancarbon.study.embodied import Embodied

PLANT_KW_M2 = 0.08  # assumed, and generous: each piece of plant is sized only once it has been simulated


def upfront_estimate(options: Embodied, years: range, library: Library, *, source: str) -> UpfrontEstimate:
    """Make a function that counts A1 to A5 for each m² as the ledger does, at the first year's factors."""
    upfront_kgco2e = upfront_counter(study_rules(options, False, years, library, source=source))

    def kgco2e_m2(massing: Massing, design: Design) -> float:
        sizes_kw = {
            (number, variant, fitting): PLANT_KW_M2 * section.massing.floor_area_m2
            for number, section in enumerate(sections_of(massing, design))
            for variant, _, fitting in all_equipment(section.design, library)
        }
        amounts = Quantities(library).of(massing, design, sizes_kw)
        total = upfront_kgco2e(((item, quantity) for item, _, quantity, _ in amounts), years.start)
        return total / massing.floor_area_m2 + (design.parameters.site_work_kgco2e_m2 or 0)

    return kgco2e_m2
