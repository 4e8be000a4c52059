"""A figure that a notebook can show. Matplotlib's own needs pyplot or `%matplotlib inline` first."""

from io import BytesIO

from matplotlib.figure import Figure

from experiments.figures.fonts import without_font_notices


class NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        image = BytesIO()
        with without_font_notices():
            self.savefig(image, format="png")
        return image.getvalue()
