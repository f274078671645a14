Minimize
 obj:
  -5 x0 -4 x1 -68 x2 -113 x3 -134 x4 +207 x5
  +23 x6 +135 Constant
  + [
  +10 x0 * x1 -2 x0 * x2 -4 x0 * x3 -8 x0 * x4 +92 x2 * x3 +138 x2 * x4
  -92 x2 * x5 +46 x2 * x6 +322 x3 * x4 -184 x3 * x5 -46 x3 * x6 -276 x4 * x5
  -46 x4 * x6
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
General
 Constant
End
