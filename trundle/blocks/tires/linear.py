"""The linear tire."""

from typing import Any

from trundle.blocks.tires.tire import SlipTire


class LinearTire(SlipTire):
    """Force in proportion to slip, without limit. `mu` serves only to report `traction_used`."""

    def friction(self, slide_x: Any, slide_y: Any, mu: Any) -> tuple[Any, Any]:
        return self._linear(slide_x, slide_y)
