"""HTML that needs no network. Jinja escapes the users' text, and the translations too."""

import hashlib
import json
from typing import Any

import jinja2

from ..languages import Language
from ..plan.outcome import Outcome


def render(template: str, words: Language, **values: Any) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("wbcc_gis.output"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"_": words.gettext, "ngettext": words.ngettext, "language": words.tag}
    templates.filters |= {"n": words.number, "percent": words.percent, "area": words.area, "metres": words.length}
    templates.filters["listed"] = words.listed
    return templates.get_template(template).render(values)


def plan_mark(plan: Outcome) -> str:
    """A few letters that change if a lot goes to someone else or is valued anew, so a signature is for one plan."""
    land = plan.land
    owners = [list(map(str, land.ids)), list(map(str, land.names)), land.today.tolist(), plan.after.labels.tolist()]
    if land.worth is not None:
        owners.append(land.worth.round(2).tolist())
    return hashlib.sha256(json.dumps(owners).encode()).hexdigest()[:8].upper()
