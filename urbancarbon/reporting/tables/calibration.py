"""A calibration's tables as text, for its page, a run's page and the terminal."""

import pandas as pd

from urbancarbon.reporting.formatting import number, signed
from urbancarbon.reporting.tables.summary import TextTable
from urbancarbon.results.tables import ResultTables


def validation_table(scores: pd.DataFrame) -> TextTable:
    """Format how far each kind of prediction is from the meters."""
    table = {
        "Prediction": scores["prediction"],
        "Total, %": (100 * scores["bias"]).map(lambda percent: signed(percent, 1)),
        "Median error, %": (100 * scores["median_error"]).map(lambda percent: number(percent, 1)),
        "CV(RMSE), %": (100 * scores["cv_rmse"]).map(number),
        "KS distance": scores["ks_distance"].map(lambda distance: number(distance, 2)),
    }
    shares = {"coverage": "In the 90% interval, %", "within_guideline_14": "Meters within Guideline 14, %"}
    for column, heading in shares.items():
        if column in scores and scores[column].notna().any():
            table[heading] = (100 * scores[column]).map(lambda percent: number(percent, 0))
    note = (
        "Held out: predicted by a fit that never saw its meter, as a building with none is. With "
        "its own meter, a building agrees by construction."
    )
    return TextTable("The model beside the meters", pd.DataFrame(table), note)


def calibration_tables(results: ResultTables) -> list[TextTable]:
    """Format the validation scores, and the calibrated inputs of the archetype with most meters."""
    inputs, emulator = results.inputs, results.manifest["calibration"]["emulator"]
    main = inputs[inputs["archetype"] == inputs["archetype"].iloc[0]] if len(inputs) else inputs
    others, digits = main["confused_with"], "{:.3g}".format
    table = {
        "Input": main["input"],
        "Was": main["nominal"].map(digits),
        "Is": main["calibrated"].map(digits),
        "90%": main["low"].map(digits) + " to " + main["high"].map(digits),
        "The meters say": main["verdict"].where(others == "", "can't be told from " + others),
    }
    fits = results.diagnostics
    note = (
        f"inputs.csv has every archetype. The emulator is {emulator['median']:.1%} from {emulator['runs']} "
        f"unseen engine runs at the median, and {emulator['median_at_the_fit']:.1%} at the "
        f"calibrated values. The sampler {'converged' if fits['converged'].all() else 'did not converge'}; "
        f"its worst R-hat is {fits['r_hat'].max():.3f}."
    )
    title = f"The inputs of {', '.join(main['archetype'].unique())}, which has most meters"
    return [validation_table(results.validation), TextTable(title, pd.DataFrame(table), note)]
