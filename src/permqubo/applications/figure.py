"""Matplotlib's figure, without pyplot. Importing this module needs the extra `plot`."""

from io import BytesIO

from matplotlib import rc_context
from matplotlib.figure import Figure

_DPI = 130


class Picture(Figure):
    def file_content(self, kind: str) -> bytes:
        """The same picture gives the same SVG."""
        content = BytesIO()
        metadata = {"Date": None, "Creator": None} if kind == "svg" else None
        with rc_context({"svg.hashsalt": "permqubo"}):
            self.savefig(content, format=kind, dpi=_DPI, metadata=metadata)
        return content.getvalue()

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain Figure only once pyplot has been used."""
        return self.file_content("png")
