Minimize
 obj:
 +0.2 x0
 +3.0 x1
 +3.2 x2
 +0.0 x3
 -6.0 x4
 +3.0 x5
 +0.2 x6
 +0.2 x7
 +12.0 x8
 +0.8 x9
 -0.6000000000000001 Constant
 + [
 -0.8 x0 * x2
 -0.8 x0 * x6
 -0.8 x0 * x7
 +1.6 x0 * x9
 -12.0 x1 * x2
 -12.0 x1 * x5
 +24.0 x1 * x8
 +12.0 x2 * x5
 +0.8 x2 * x6
 +0.8 x2 * x7
 -24.0 x2 * x8
 -1.6 x2 * x9
 -24.0 x5 * x8
 +0.8 x6 * x7
 -1.6 x6 * x9
 -1.6 x7 * x9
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
 x7
 x8
 x9
End
