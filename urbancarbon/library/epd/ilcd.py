"""ILCD+EPD: a zip of XML files, a process's XML alone, or the JSON of a soda4LCA server."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from xml.etree import ElementTree

from urbancarbon.errors import InputError
from urbancarbon.library.epd.declaration import Declaration, number

# The ILCD's reference flow properties, by their ids and by their names.
_PROPERTIES = {
    **dict.fromkeys(("93a60a56-a3c8-11da-a746-0800200b9a66", "mass", "masse"), "kg"),
    **dict.fromkeys(("93a60a56-a3c8-19da-a746-0800200c9a66", "area", "fläche"), "m2"),
    **dict.fromkeys(("93a60a56-a3c8-22da-a746-0800200c9a66", "volume", "volumen"), "m3"),
    **dict.fromkeys(("838aaa23-0117-11db-92e3-0800200c9a66", "length", "länge"), "m"),
    **dict.fromkeys(("number of pieces", "number of items", "anzahl", "stück"), "pcs"),
    **dict.fromkeys(("62e503ce-544a-4599-b2ad-bcea15a7bf20", "carbon content (biogenic)"), "carbon"),
}
_MATERIAL_PROPERTIES = {
    **{"gross density": "density_kg_m3", "bulk density": "density_kg_m3", "grammage": "kg_m2"},
    **{"linear density": "kg_m", "layer thickness": "thickness_m"},
}
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
Element = ElementTree.Element


def parse_xml(content: bytes, place: str) -> Element:
    """The root of an XML file. One that defines entities is refused, so nothing is expanded or fetched."""
    if re.search(rb"<!(DOCTYPE|ENTITY)", content.replace(b"\0", b"")):
        raise InputError(f"{place} has a DOCTYPE, which no EPD has. Fetch it again from its publisher.")
    try:
        return ElementTree.fromstring(content)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{place} is not sound XML ({error}). Fetch it again.") from None


def from_xml(roots: Iterable[Element]) -> Iterator[Declaration]:
    """The declarations among some data sets. A process has the results, and its flow the declared unit."""
    roots = list(roots)
    flows = {root.findtext(".//{*}UUID"): root for root in roots if root.tag.endswith("flowDataSet")}
    for process in (root for root in roots if root.tag.endswith("processDataSet")):
        names = [(name.get(_LANGUAGE), name.text) for name in process.iterfind(".//{*}name/{*}baseName")]
        declaration = _named(names, process.findtext(".//{*}UUID", ""))
        scenarios = process.iterfind(".//{*}scenario")
        defaults = {_attribute(each, "name") for each in scenarios if _attribute(each, "default") == "true"}
        for result in process.iterfind(".//{*}LCIAResult"):
            labels = result.iterfind("{*}referenceToLCIAMethodDataSet/{*}shortDescription")
            amounts = [
                (_attribute(amount, "module"), amount.text, _attribute(amount, "scenario"))
                for amount in result.iterfind(".//{*}amount")
            ]
            _add_results(declaration, [label.text or "" for label in labels], amounts, defaults)
        wanted = process.findtext(".//{*}referenceToReferenceFlow", "").strip()
        for exchange in process.iterfind(".//{*}exchange"):
            reference = exchange.find("{*}referenceToFlowDataSet")
            if exchange.get("dataSetInternalID") == wanted and reference is not None:
                declaration.amount = number(exchange.findtext("{*}meanAmount"), declaration.name) or 1
                if (flow := flows.get(reference.get("refObjectId"))) is not None:
                    _add_flow(declaration, flow)
        yield declaration


def from_json(process: Mapping[str, Any]) -> Declaration:
    """Return a process in soda4LCA's JSON. Only its extended view has the declared unit."""
    about = process["processInformation"]
    data_set = about["dataSetInformation"]
    names = [(name.get("lang"), name.get("value")) for name in data_set["name"]["baseName"]]
    declaration = _named(names, data_set.get("UUID", ""))
    for result in process.get("LCIAResults", {}).get("LCIAResult", ()):
        method = result["referenceToLCIAMethodDataSet"]
        labels = [label.get("value", "") for label in method["shortDescription"]]
        cells = [cell for cell in result.get("other", {}).get("anies", ()) if "module" in cell]
        amounts = [(cell["module"], cell.get("value"), cell.get("scenario", "")) for cell in cells]
        _add_results(declaration, labels, amounts, set())
    for exchange in process.get("exchanges", {}).get("exchange", ()):
        if exchange.get("dataSetInternalID") in about["quantitativeReference"]["referenceToReferenceFlow"]:
            declaration.amount = number(exchange.get("meanAmount"), declaration.name) or 1
            properties = []
            for each in exchange.get("flowProperties", ()):
                labels = [each.get("uuid", ""), *(name.get("value", "") for name in each.get("name", ()))]
                properties.append((labels, each.get("meanValue"), bool(each.get("referenceFlowProperty"))))
            material = {each["name"]: each.get("value") for each in exchange.get("materialProperties", ())}
            _add_properties(declaration, properties, material)
    return declaration


def _named(names: list[tuple[Any, Any]], uuid: str) -> Declaration:
    english_first = sorted(names, key=lambda name: name[0] != "en")
    texts = [text.strip() for _, text in english_first if text and text.strip()]
    return Declaration(texts[0] if texts else uuid, uuid.strip(), tuple(texts[1:]))


def _attribute(element: Element, name: str) -> str:
    return next((value for key, value in element.attrib.items() if key.rpartition("}")[2] == name), "")


def _add_results(
    declaration: Declaration, labels: list[str], amounts: list[tuple[str, Any, str]], defaults: set[str]
) -> None:
    label = " ".join(labels).casefold()
    # GWP-GHG and GWP-IOBC are further indicators, which overlap with these.
    if not re.search("gwp|global warming|climate change", label) or re.search("ghg|iobc", label):
        return
    kinds = {"luluc": "luluc|land use", "biogenic": "biogen", "fossil": "fossil"}
    indicator = next((kind for kind, words in kinds.items() if re.search(words, label)), "total")
    for module, text, scenario in sorted(amounts, key=lambda amount: (amount[2] not in defaults, amount[2])):
        declaration.add(indicator, module, text, scenario)


def _add_flow(declaration: Declaration, flow: Element) -> None:
    reference, properties = flow.findtext(".//{*}referenceToReferenceFlowProperty", "").strip(), []
    for each in flow.iterfind(".//{*}flowProperty"):
        ids = [link.get("refObjectId", "") for link in each.iterfind("{*}referenceToFlowPropertyDataSet")]
        names = [name.text or "" for name in each.iterfind(".//{*}shortDescription")]
        is_reference = each.get("dataSetInternalID") == reference
        properties.append((ids + names, each.findtext("{*}meanValue"), is_reference))
    details = flow.iterfind(".//{*}PropertyDetails")
    names_by_id = {each.get("id"): each.findtext("{*}Name", "") for each in details}
    material = {
        names_by_id.get(each.get("property"), ""): each.findtext("{*}Data")
        for each in flow.iterfind(".//{*}PropertyData")
    }
    _add_properties(declaration, properties, material)


def _add_properties(
    declaration: Declaration, properties: list[tuple[list[str], Any, bool]], material: Mapping[str, Any]
) -> None:
    """Each of `properties` has its ids and names, its value for one flow, and whether it is the reference."""
    flows = declaration.amount
    for names, text, is_reference in properties:
        kind = next((_PROPERTIES[name] for name in map(str.casefold, names) if name in _PROPERTIES), None)
        if (value := number(text, declaration.name)) is None:
            continue
        if is_reference:
            declaration.unit, declaration.amount = kind or names[-1], flows * value
        if kind == "kg":
            declaration.mass_kg = flows * value
        elif kind == "carbon":
            declaration.biogenic_carbon_kg = flows * value
    for name, text in material.items():
        if key := _MATERIAL_PROPERTIES.get(name.strip().casefold()):
            setattr(declaration, key, number(text, declaration.name))
