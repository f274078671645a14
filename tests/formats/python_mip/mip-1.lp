\Problem name: 

Minimize
OBJROW: - a + 7 c1 -12000 k - m
Subject To
constr(0):  a + b + c1 + k + m <= 6
constr(1):  -3 b + c1 -3 k -3 m <= 1
constr(2):  a -0.66667 c1 + k -0.66667 m >= -4
constr(3):  - k - m = -0
Bounds
 0 <= a <= 1
 0 <= b <= 1
 0 <= c1 <= 1
 -2 <= k <= 2
 1 <= m <= 3
Integers
a b c1 k m 
End
