"""Find which column of a footprint file holds the id, the height, the use and so on."""

from collections.abc import Mapping

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.site.read.use_names import look_up_use
from urbancarbon.tables.free_text import as_text
from urbancarbon.tables.headers import ascii_words, fold_name, has_word, split_words

# Best first. Case, spaces and punctuation don't count. Ten-letter stumps are what a shapefile leaves.
_NAMES = {
    "id": """building_id osebuildingid bldg_id bld_id building_i id bin doitt_id egid identificatie gml_id
        uuid guid uid
        toid osgb structure_id full_id osm_id osm_way_id ubid property_id cleabs gebaeude_id objectid
        feature_id gid fid ogc_fid""",
    "height": """height_m height building_height bldg_height bld_height bldg_ht bldg_hgt bldgheight building_h
        height_ag eaves_height eave_height height_eaves traufhoehe relh2 height_roof hgt hgt_median
        mean_height height_mean avg_height median_height measured_height measuredhe hoehe höhe gebaeudehoehe
        gebäudehöhe hauteur altura altezza hoogte hojde høyde korkeus ridge_height height_ridge firsthoehe
        relhmax max_height height_max height_value heightaboveground_value""",
    "storeys": """storeys stories number_of_stories_above_ground storeys_above_ground floors_above_ground
        floors_ag building:levels levels floors num_floors n_floors no_floors nb_floors number_of_floors
        floor_count num_stories no_stories n_stories no_of_stories number_of_stories num_storeys n_storeys
        no_storeys number_of_storeys storey_count num_levels building_l storeysabo
        numberoffloorsaboveground no_of_floors geschosse
        geschosszahl vollgeschosse etagen gastw etages nb_etages nombre_d_etages plantas pisos piani bouwlagen
        b3_bouwlagen""",
    "use": """use use_type building_use bldg_use main_use primary_use primary_property_type property_type
        use_type1 1st_use building_type bldg_type building building:use building_t building_usage usage
        usage_1 occupancy occ_cls use_class nutzung gebaeudefunktion gebruiksdoel uso""",
    "year_built": """year_built built_year yr_built yr_blt year_blt build_year construction_year
        year_of_construction year_constructed yearofcons const_year cnstrct_yr start_date construction_date
        dateofconstruction date_built built baujahr gbauj bouwjaar oorspronkelijkbouwjaar
        annee_construction year""",
    "floor_area": """given_floor_area_m2 floor_area_m2 floor_area gross_floor_area gfa total_floor_area
        gross_floor_area_buildings
        property_gfa property_gfa_self_reported property_gfa_buildings property_gfa_total gross_area
        bldg_area floor_are bgf bruttogeschossflaeche""",
    "dwellings": """dwellings n_dwellings num_dwellings number_of_dwellings dwelling_units
        number_of_residential_units residential_units units_res res_units building:flats wohnungen""",
    "archetype": "archetype",
}
# Names that may mean anything, and count only if some of their values are uses.
_PERHAPS_USE = "function funktion class subtype category type typology amenity tourism shop office land_use"
_UNIT_SUFFIXES = {
    "height": {"m": ("m", "meters", "metres"), "ft": ("ft", "feet")},
    "floor_area": {"m2": ("m2", "sqm"), "ft2": ("ft2", "sqft", "sf")},
}
COLUMN_KEYS = tuple(_NAMES)
ID_NAMES = tuple(_NAMES["id"].split())


def unit_in_name(key: str, column: str) -> str | None:
    """Give the unit that ends the name of a column of `height` or `floor_area`, as in height_ft, or None."""
    words = split_words(column.replace("²", "2")) or [""]
    stems = {fold_name(name) for name in _NAMES[key].split()}
    for unit, suffixes in _UNIT_SUFFIXES[key].items():
        for suffix in suffixes:
            ends_so = fold_name(column).endswith(suffix) and fold_name(column).removesuffix(suffix) in stems
            if ends_so or suffix in (words[-1], "".join(words[-2:])):
                return unit
    return None


def require_column(source: FootprintFile, key: str, name: str) -> str:
    """Find the column that `[columns]` names for `key`, or raise an error that suggests the nearest."""
    column = source.find(name)
    if column is None:
        hint = nearest_hint(name, source.cells.columns)
        raise InputError(f"{source.name} has no column '{name}' ([columns] {key}). {hint}")
    return column


def choose_columns(source: FootprintFile, key: str, named: str | None, uses: Mapping[str, str]) -> list[str]:
    """Choose the columns to read for a key of `[columns]`, each filling the blanks of those before it.

    Naming the column that would have been found anyway changes nothing.
    """
    if named == "":
        return []
    candidates = _candidates(source, key, uses)
    in_file = [column for column in candidates if column not in source.joined]
    if key == "use":
        chosen = sorted(candidates, key=lambda column: column not in source.joined)
    elif key == "id":
        chosen = candidates[:1]
    else:
        from_format = 1 if in_file and in_file[0] == source.format_columns.get(key) else 0
        chosen = [column for column in candidates if column in source.joined][:1] + in_file[: 1 + from_format]
    if named is not None and [column := require_column(source, key, named)] != chosen[:1]:
        chosen, candidates = [column], []
    source.read |= set(chosen)
    if chosen:
        others = [column for column in candidates if column not in chosen and key != "id"]
        message = f"{key} is read from {', then '.join(map(repr, chosen))}"
        message += f" (not from {', '.join(map(repr, others))})." if others else "."
        source.note("info", "column_chosen", message)
    elif named is None and key in ("height", "storeys", "use", "year_built") and source.counted.any():
        source.note("info", "column_missing", f"no column for {key} was found; [columns] {key} can name one.")
    return chosen


def _spelling(name: str) -> str:
    """Fold a name. OpenStreetMap's `building:use` stays apart: it only amends `building`, and is no use."""
    return name if name == "building:use" else fold_name(name)


def _candidates(source: FootprintFile, key: str, uses: Mapping[str, str]) -> list[str]:
    suffixes = ["", *(suffix for group in _UNIT_SUFFIXES.get(key, {}).values() for suffix in group)]
    by_folded: dict[str, list[str]] = {}
    for column in source.cells.columns:
        by_folded.setdefault(_spelling(column), []).append(column)
    names = [_spelling(name) + suffix for name in _NAMES[key].split() for suffix in suffixes]
    candidates = [source.format_columns[key]] if key in source.format_columns else []
    candidates += list(source.use_codes) if key == "use" else []
    candidates += [column for name in names for column in by_folded.get(name, [])]
    if key == "use":
        mapped = {value.casefold() for value in uses}
        perhaps = (column for name in _PERHAPS_USE.split() for column in by_folded.get(fold_name(name), []))
        for column in perhaps:
            values = set(source.words(column, as_read=False))
            is_osm_tag = column in ("shop", "office") and source.find("building")
            if is_osm_tag or any(value in mapped or look_up_use(value).use for value in values):
                candidates.append(column)
    if key == "floor_area" and source.from_points and not candidates:  # points are useless without one
        words = {column: ascii_words(column) for column in source.cells.columns}
        candidates += [
            column
            for column, text in words.items()
            if has_word("floor area|floorspace|gfa|square f\\w+|building (?:area|size)", text)
            and not has_word("parking|largest|use|per|eui|intensity|kbtu|kwh", text)
        ]
    if key == "id" and "name" in by_folded and not candidates:
        names_given = as_text(source.cells[by_folded["name"][0]])
        if len(set(names_given) - {""}) == len(source):
            candidates += by_folded["name"]
    values_in = {column: set(as_text(source.cells[column])) - {""} for column in candidates}
    if key == "id":
        # A column that mostly repeats is a parcel's or a block's, and comes last.
        weak = {column: len(values_in[column]) <= len(source) / 2 for column in values_in}
        candidates.sort(key=lambda column: weak[column] and column != source.format_columns.get(key))
    blank = set() if key == "id" else {"0"}
    return [column for column in dict.fromkeys(candidates) if values_in[column] - blank]
