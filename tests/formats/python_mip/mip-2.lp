\Problem name: 

Minimize
OBJROW: - a - b -7 c1 - k + m
Subject To
constr(0):  a + b + c1 + k + m <= 6
constr(1):  2.50000 a + 2.50000 c1 + 2.50000 k -3 m <= -3
constr(2):  b -0.66667 c1 + k + m >= 1
constr(3):  a + c1 + k + m = 1
Bounds
 0 <= a <= 1
 0 <= b <= 1
 0 <= c1 <= 1
 -2 <= k <= 2
 1 <= m <= 3
Integers
a b c1 k m 
End
