\Problem name: 

Minimize
OBJROW: 0.00100 a + 12000 b - c1 + 0.25000 k + m
Subject To
constr(0):  a + b + c1 + k + m <= 6
constr(1):  -3 b + 2.50000 c1 + k + 2.50000 m <= 4.50000
constr(2):  a + b -0.66667 c1 + k >= 2
constr(3):  a - k - m = -2
Bounds
 0 <= a <= 1
 0 <= b <= 1
 0 <= c1 <= 1
 -2 <= k <= 2
 1 <= m <= 3
Integers
a b c1 k m 
End
