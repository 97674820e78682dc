"""Interpolates u inside the cells of each VTU file as ParaView does, and prints one JSON list a line.

An entry holds the cell, the reference coordinates, the position that VTK maps them to, and u there.
"""
import json
import sys

from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

PLACES = [(0.13, 0.71, 0.37), (0.83, 0.92, 0.55), (0.47, 0.06, 0.89)]

for path in sys.argv[1:]:
    reader = vtkXMLPUnstructuredGridReader() if path.endswith(".pvtu") else vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    u = grid.GetPointData().GetScalars()
    probes = []
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        for place in PLACES:
            position, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
            cell.EvaluateLocation(reference(0), place, position, weights)
            value = sum(weight * u.GetValue(cell.GetPointId(node)) for node, weight in enumerate(weights))
            probes.append({"cell": index, "place": place, "position": position, "u": value})
    print(json.dumps(probes))
