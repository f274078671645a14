Minimize
 obj:
 +118.0 x0
 -14.5 x1
 -14.5 x2
 -14.5 x3
 -14.0 x4
 -13.5 x5
 +1.5 x6
 +42.5 Constant
 + [
 +35.0 x0 * x1
 -89.0 x0 * x4
 -178.0 x0 * x5
 -267.0 x0 * x6
 +58.0 x2 * x3
 +58.0 x4 * x5
 +87.0 x4 * x6
 +174.0 x5 * x6
 ] / 2
Subject To
Bounds
 Constant = 1
Binary
 x0
 x1
 x2
 x3
 x4
 x5
 x6
End
