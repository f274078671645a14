NAME pick
ROWS
 N cost
 G need
 L room
COLUMNS
 M1 'MARKER' 'INTORG'
 a cost 2 need 1
 a room 3
 k cost 3 need 1
 k room 0.5
 M2 'MARKER' 'INTEND'
RHS
 R need 2 room 4
RANGES
 R room 3
BOUNDS
 UP B k 5
ENDATA
