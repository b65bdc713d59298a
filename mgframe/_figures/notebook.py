"""A figure that shows itself in a notebook. Importing this loads Matplotlib."""

import io

from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """IPython draws a plain Figure only once pyplot has been used in the kernel."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png", dpi=100)
        return content.getvalue()
