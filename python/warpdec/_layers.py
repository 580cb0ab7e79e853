"""Which layers of a stream a caller has asked for: a view or all views, alpha, and film grain."""

import operator
from typing import Literal, NamedTuple

from warpdec import _native
from warpdec._errors import ArgumentError, UnsupportedError, check_flag

View = int | Literal["all"]

_MOST_VIEWS = 64


class Layers(NamedTuple):
    """It can be pickled."""

    view: int = 0
    all_views: bool = False
    alpha: bool = False
    film_grain: bool = False

    @staticmethod
    def choose(view: View, pixel_format: str, film_grain: bool = False) -> "Layers":
        check_flag("film_grain", film_grain)
        alpha = pixel_format == "rgba"
        if isinstance(view, str) and view == "all":
            return Layers(0, True, alpha, bool(film_grain))
        if isinstance(view, bool) or not hasattr(view, "__index__") or not 0 <= operator.index(view) < _MOST_VIEWS:
            raise ArgumentError(f"view must be a number from 0 to {_MOST_VIEWS - 1}, or 'all', not {view!r}")
        return Layers(operator.index(view), False, alpha, bool(film_grain))

    @property
    def flags(self) -> int:
        layers = (_native.DECODE_ALL_VIEWS if self.all_views else 0) | (_native.DECODE_ALPHA if self.alpha else 0)
        return layers | (_native.DECODE_FILM_GRAIN if self.film_grain else 0)

    def check(self, name: str, info: _native.StreamInfo) -> None:
        if self.view >= info.views:
            raise UnsupportedError(f"{name}: the stream has no view {self.view}; it has {info.views}, counted from 0")
        if self.alpha and not info.alpha:
            raise UnsupportedError(f"{name}: it has no alpha layer of VVC or HEVC; use pixel_format='rgb'")

    def stacked_views(self, info: _native.StreamInfo) -> int:
        """The length of the frames' dimension for views, or 0 where they have none."""
        return info.views if self.all_views else 0


BASE_LAYER = Layers()
