"""What an iterative image needs of a geometry."""

from typing import Protocol

from uvtomo.arrays import FloatArray


class Projector(Protocol):
    """A linear map from a square image to views, and its exact adjoint."""

    def forward(self, image: FloatArray) -> FloatArray:
        """Give the views of an image, as (views, width)."""

    def adjoint(self, views: FloatArray) -> FloatArray:
        """Backproject without a filter, so that ⟨forward(x), y⟩ = ⟨x, adjoint(y)⟩."""
