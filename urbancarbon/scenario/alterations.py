"""The works that come with an extension or a conversion."""

from collections.abc import Callable
from dataclasses import replace

from urbancarbon.building.design import Design
from urbancarbon.scenario.actions import apply_action
from urbancarbon.scenario.context import ActionContext
from urbancarbon.study.actions import Convert, Retrofit


def change_added_storeys(
    design: Design, change: Callable[[Design, ActionContext], Design], context: ActionContext
) -> Design:
    """Return the design with its added storeys changed on the drawing board."""
    assert design.added is not None
    changed = change(design.added.design, replace(context, year=None))
    return replace(design, added=replace(design.added, design=changed))


def with_works_of_conversion(design: Design, action: Convert, context: ActionContext) -> Design:
    """Return a converted design with the action's plant, and a retrofit to its targets for the shell."""
    main = apply_action(action.plant, replace(design, ground=None, added=None), context)
    shell = Retrofit.model_fields.keys() - {"lighting_w_m2"}
    if targets := {key: value for key, value in action.parameters.items() if key in shell}:
        main = apply_action(Retrofit(**targets), main, context)
    return replace(main, ground=design.ground, added=design.added)
