// Triangles beside quadrilaterals, each cell in two groups. Saved by Gmsh 4 as plate-*.msh with -2 and the options in their names.
Point(1) = {0, 0, 0, 0.7}; Point(2) = {1, 0, 0, 0.7}; Point(3) = {2, 0, 0, 0.7};
Point(4) = {2, 1, 0, 0.7}; Point(5) = {1.2, 1, 0, 0.7}; Point(6) = {0, 1, 0, 0.7};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
Recombine Surface{2};
Physical Curve("Inlet side", 11) = {6}; Physical Curve(12) = {-3}; Physical Curve("fault", 13) = {7};
Physical Surface("sand", 21) = {1}; Physical Surface("clay", 22) = {2}; Physical Surface("all", 23) = {1, 2};
