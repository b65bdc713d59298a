"""Redraws the gallery: python docs/gallery/redraw.py FOLDER [NAME ...]

Each picture is the figure of `mgframe reproduce NAME`, with fewer colours to keep it small. FOLDER
holds the samples, so a second call only draws. Without names, the present pictures are redrawn.
"""

import subprocess
import sys
from pathlib import Path

from PIL import Image

GALLERY = Path(__file__).parent
WIDEST = 1760


def shrink(source: Path, target: Path) -> None:
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((WIDEST, WIDEST), Image.Resampling.HAMMING)
    picture.quantize(255, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    folder, *names = sys.argv[1:]
    for name in names or sorted(file.stem for file in GALLERY.glob("*.png")):
        command = [sys.executable, "-m", "mgframe", "reproduce", name, "--out", folder]
        subprocess.run(command, check=True)
        shrink(Path(folder) / f"{name}.png", GALLERY / f"{name}.png")
