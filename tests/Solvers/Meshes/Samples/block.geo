// Saved by Gmsh 4 as block-*.msh with -3 and the options in their names.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 2, 1, 1};
MeshSize{:} = 2;
Physical Surface("Inlet side", 11) = {1}; Physical Surface(12) = {2}; Physical Volume("all", 23) = {1};
