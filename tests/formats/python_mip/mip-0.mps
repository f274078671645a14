NAME          BLANK     FREE
ROWS
 N  OBJROW
 L  constr(0)
 L  constr(1)
 G  constr(2)
 E  constr(3)
COLUMNS
    a OBJROW 0.001        constr(0) 1.          
    a constr(2) 1.           constr(3) 1.          
    b OBJROW 12000.       constr(0) 1.          
    b constr(1)  -3.         constr(2) 1.          
    c1 OBJROW  -1.         constr(0) 1.          
    c1 constr(1) 2.5          constr(2)  -0.66666667
    k OBJROW 0.25         constr(0) 1.          
    k constr(1) 1.           constr(2) 1.          
    k constr(3)  -1.        
    m OBJROW 1.           constr(0) 1.          
    m constr(1) 2.5          constr(3)  -1.        
RHS
    RHS constr(0) 6.           constr(1) 4.5         
    RHS constr(2) 2.           constr(3)  -2.        
BOUNDS
 BV BOUND a 1.          
 BV BOUND b 1.          
 BV BOUND c1 1.          
 LO BOUND k  -2.        
 UI BOUND k 2.          
 LO BOUND m 1.          
 UI BOUND m 3.          
ENDATA
