// A box with eight holes, towards which the triangles shrink.  gmsh -2 holes.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1};
For hole In {0:7}
  Disk(2 + hole) = {0.31 + 0.46 * (hole % 4), 0.28 + 0.44 * Floor(hole / 4), 0, 0.04 + 0.015 * (hole % 3)};
EndFor
BooleanDifference(10) = { Surface{1}; Delete; }{ Surface{2:9}; Delete; };
holes() = Curve In BoundingBox{0.1, 0.1, -1, 1.9, 0.9, 1};
walls() = Curve{:};
walls() -= holes();
Physical Curve("walls") = walls();
Physical Curve("holes") = holes();
Physical Surface("rock") = {10};
MeshSize{ PointsOf{ Curve{walls()}; } } = 0.2;
MeshSize{ PointsOf{ Curve{holes()}; } } = 0.029;
