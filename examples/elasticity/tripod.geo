// A round seat on three splayed legs. To mesh it: gmsh -3 tripod.geo
SetFactory("OpenCASCADE");

Cylinder(1) = {0, 0, 0.8, 0, 0, 0.12, 0.42};
For leg In {0:2}
  angle = 2 * Pi * leg / 3;
  Cylinder(2 + leg) = {0.56 * Cos(angle), 0.56 * Sin(angle), -0.06, -0.34 * Cos(angle), -0.34 * Sin(angle), 0.92, 0.08};
EndFor
BooleanUnion(5) = { Volume{1}; Delete; }{ Volume{2:4}; Delete; };

// The legs are cut off at the floor.
Box(6) = {-1, -1, -1, 2, 2, 1};
BooleanDifference(7) = { Volume{5}; Delete; }{ Volume{6}; Delete; };

feet() = Surface In BoundingBox{-1, -1, -0.01, 1, 1, 0.01};
top() = Surface In BoundingBox{-1, -1, 0.91, 1, 1, 0.93};
free() = Surface{:};
free() -= {feet(), top()};

Physical Volume("tripod") = {7};
Physical Surface("feet") = {feet()};
Physical Surface("top") = {top()};
Physical Surface("free") = {free()};

Mesh.MeshSizeMax = 0.085;
