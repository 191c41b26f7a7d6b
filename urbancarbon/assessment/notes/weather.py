"""Say which weather a run's years have, and in which of them the engine ran."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from urbancarbon.climate.periods import Climate, futures_of, weathers_in
from urbancarbon.climate.weather import MORPHED
from urbancarbon.study.futures import DEFAULT_PATHWAY
from urbancarbon.study.schema import Study


def weather_notes(study: Study, climates: Mapping[str, Climate]) -> Iterator[str]:
    """Describe the weather of each future. Futures that have the same weather share a note."""
    futures = defaultdict(list)
    for future in futures_of(study):
        pathway = future.warming or study.warming or DEFAULT_PATHWAY
        futures[_describe(climates[future.name], pathway)].append(f"'{future.name}'")
    for text, names in futures.items():
        whose = f"In the future{'s' * (len(names) > 1)} {' and '.join(names)} the"
        yield f"{whose if len(futures) > 1 else 'The'} weather is that of {text}"


def _describe(climate: Climate, pathway: str) -> str:
    first, last = min(climate), max(climate)
    weathers = weathers_in(climate, range(first, last + 1))
    if len(weathers) == 1:
        return f"{weathers[0].name}, the same in every year."
    if not any(weather.estimated_from for weather in weathers):
        names = "; then ".join(weather.name for weather in weathers)
        return f"{names}. EnergyPlus ran in each, and the years between them are interpolated."
    first_c, last_c = (
        sum(share * weather.hourly["dry_bulb_c"].mean() for weather, share in climate[year].items())
        for year in (first, last)
    )
    return (
        f"{weathers[0].name.partition(MORPHED)[0]}, warmed along the pathway {pathway}: a mean of "
        f"{first_c:.1f} °C in {first}, and {last_c:.1f} °C in {last}. EnergyPlus ran in the weather of "
        f"{first}, and later years are estimated from its days. Only the temperature changes, not the sun."
    )
