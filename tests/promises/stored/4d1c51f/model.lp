Maximize
 obj: 3 a + 2 b + n + 0.5 k + [ 4 a * n ] / 2
Subject To
 cap: 2 a + 3 b + n + 0 k <= 6
 curve: b + [ n ^ 2 ] <= 10
 tie: a + b + rest = 2.5
 k - 0.5 a + 2 fixed >= 1
Bounds
 rest >= 1
 -2 <= k <= 3
 fixed = 1
Binary
 a b
General
 n k fixed
End
