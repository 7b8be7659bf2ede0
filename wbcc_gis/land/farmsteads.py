"""Where each farmer's farmstead is."""

import numpy as np
import pandas as pd
import shapely

from ..errors import InputError, counted, listed, near
from ..files.text import key, text
from ..settings import Settings
from .columns import find_column, match_owners
from .survey import Survey


def read_farmsteads(survey: Survey, settings: Settings, owner: object, names: pd.Series) -> np.ndarray:
    """By farmer, in metres; NaN for one who has none."""
    yards = np.full((len(names), 2), np.nan)
    if settings.farmsteads is None:
        return yards
    layer = survey.read_other(settings.farmsteads, "the farmsteads", settings)
    frame = layer.frame[layer.frame.geometry.notna()]
    columns = {key(column).casefold() for column in frame.columns}
    wanted = "owner" if key(owner).casefold() not in columns and "owner" in columns else owner
    given = frame[find_column(frame, wanted, "--farmsteads", layer.name)]
    farmers = match_owners(given, names)
    places = shapely.get_coordinates(survey.metres.of(shapely.centroid(frame.geometry.to_numpy())))
    middle = shapely.total_bounds(survey.shapes).reshape(2, 2)
    for farmer, place in zip(farmers[farmers >= 0], places[farmers >= 0], strict=True):
        name = text(names.iloc[farmer])
        if not np.hypot(*(place - place.clip(*middle))) < 200_000:
            raise InputError(f"{layer.name}: the farmstead of {name!r} is over 200 km from the lots. Check its CRS.")
        if np.hypot(*(yards[farmer] - place)) > 1:
            raise InputError(f"{layer.name} has several farmsteads for {name!r}. Keep one for each farmer.")
        yards[farmer] = place
    if (farmers < 0).all():
        raise InputError(f"{layer.name} has no farmstead of anyone who owns a lot. Check its column {given.name!r}.")
    for name in given[farmers == -2].map(text)[:8]:
        survey.notices.append(f"{layer.name}: {name!r} owns no lot, so is left out.{near(name, map(text, names))}")
    if len(without := names[np.isnan(yards[:, 0])]):
        survey.notices.append(f"No farmstead is given for {counted(len(without), 'farmer')}: {listed(without)}.")
    return yards
