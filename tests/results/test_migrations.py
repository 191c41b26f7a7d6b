from pathlib import Path

import urbancarbon

STORED = Path(__file__).parents[1] / "released" / "format-1"


def test_stored_findings_get_their_subject_and_source_from_their_words():
    stored = urbancarbon.load(STORED / "results")
    assert stored.findings.query("subject != ''").set_index("subject")["source"].to_dict() == {
        "electricity": "Our World in Data, from Ember (CC BY 4.0).",
        "gas": "none given",
    }
    energy = urbancarbon.explain(stored.folder, "007").query("item == 'electricity'")
    assert energy["source"].str.endswith("The study's. Our World in Data, from Ember (CC BY 4.0).").all()
