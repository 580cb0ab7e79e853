"""Seeking in a spread of ../shared/vectors, large streams too."""

import pytest
from any_order import SPREAD, check_any_order, other_streams

STREAMS = [path for folder in SPREAD for path in other_streams(folder)]


@pytest.mark.parametrize("path", STREAMS, ids=lambda path: path.name)
def test_any_order(path):
    check_any_order(path, 6)
