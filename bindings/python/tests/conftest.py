import pytest

import broach


@pytest.fixture
def plate():
    """60 by 40 by 10, with a bore of radius 5."""
    model = broach.Model("plate", width=60, bore="width / 6")
    model.add("base", "block", size=["width", 40, 10])
    at = {"on": "base.top", "origin": ["width / 2", 20]}
    return model.add("hole", "hole", radius="bore / 2", depth=10, through="base.bottom", at=at)
