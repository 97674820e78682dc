"""Prints what meshio finds in a VTU file of the Helmholtz solver, with each part as a multiple of the product of sin(pi*x)."""
import json
import sys

import meshio
import numpy

mesh = meshio.read(sys.argv[1])
(block,) = mesh.cells
axes, opposite = (2, 2) if block.type == "quad" else (3, 6)
widths = (mesh.points[block.data[:, opposite]] - mesh.points[block.data[:, 0]])[:, :axes]
levels = mesh.cell_data["level"][0]
sine = numpy.sin(numpy.pi * mesh.points[:, :axes]).prod(axis=1)
print(json.dumps({
    "volume": widths.prod(axis=1).sum(),
    "width_error": abs(widths - 3.0 ** -levels[:, None]).max(),
    "finest": int(levels.max()),
    **{part: mesh.point_data[part] @ sine / (sine @ sine) for part in ("real", "imaginary")},
}))
