"""Prints what VTK finds in each VTU file of a shell, as one JSON object a line: the cells' volumes and values."""
import json
import sys

from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

for path in sys.argv[1:]:
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    data = sizes.GetOutput().GetCellData()
    cells = range(sizes.GetOutput().GetNumberOfCells())
    print(json.dumps({name: [data.GetArray(name).GetValue(cell) for cell in cells] for name in ("Volume", "u")}))
