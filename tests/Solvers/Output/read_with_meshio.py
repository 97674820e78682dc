"""Prints what meshio finds in each VTU file, as one JSON object a line."""
import json
import sys

import meshio

for path in sys.argv[1:]:
    mesh = meshio.read(path)
    (block,) = mesh.cells
    print(json.dumps({
        "type": block.type,
        "cells": block.data.tolist(),
        "points": mesh.points.tolist(),
        "u": mesh.point_data["u"].tolist(),
        "tile": mesh.cell_data["tile"][0].tolist(),
        "subdomain": mesh.cell_data["subdomain"][0].tolist(),
    }))
