// The unit square as a chequerboard of two regions.  gmsh -2 quarters.geo
SetFactory("OpenCASCADE");
For quarter In {0:3}
  Rectangle(1 + quarter) = {0.5 * (quarter % 2), 0.5 * Floor(quarter / 2), 0, 0.5, 0.5};
EndFor
Coherence;
Physical Surface("black") = {1, 4};
Physical Surface("white") = {2, 3};
Physical Curve("walls") = CombinedBoundary{ Surface{:}; };
MeshSize{:} = 0.15;
