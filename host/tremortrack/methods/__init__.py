"""Every estimation method by name: the default, and the published ones it is measured against."""

from importlib import import_module
from typing import TYPE_CHECKING

from tremortrack.errors import UserError

if TYPE_CHECKING:
    from tremortrack.estimator import Estimator
    from tremortrack.settings import Settings

DEFAULT_METHOD = "bmwflc"

# Named rather than imported, so that a command loads only the method it runs.
_CLASSES = {
    DEFAULT_METHOD: "tremortrack.bmwflc:Bmwflc",
}
METHOD_NAMES = tuple(_CLASSES)


def create_estimator(name: str = DEFAULT_METHOD, settings: "Settings | None" = None) -> "Estimator":
    """A fresh float estimator of the method `name`, one of `METHOD_NAMES` in any letter case."""
    location = _CLASSES.get(name.strip().lower())
    if location is None:
        raise UserError(f"there is no method {name!r:.40}; choose from {', '.join(METHOD_NAMES)}")
    module, class_name = location.split(":")
    estimator: Estimator = getattr(import_module(module), class_name)(settings)
    return estimator
