\Problem name: 

Minimize
OBJROW: - a - b -0.00100 c1 - m
Subject To
constr(0):  a + b + c1 + k + m <= 6
constr(1):  a + 2.50000 c1 -3 k + m <= -1.50000
constr(2):  -0.66667 b + 0.33333 c1 + k + 0.33333 m >= 3
constr(3):  - a - b = -0
Bounds
 0 <= a <= 1
 0 <= b <= 1
 0 <= c1 <= 1
 -2 <= k <= 2
 1 <= m <= 3
Integers
a b c1 k m 
End
