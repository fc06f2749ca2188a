\ It makes hydrogen for the refinery, more cheaply by night, and has a small tank.
Maximize
 profit: - 110 made_day - 65 made_night - [ made_day ^ 2 + made_night ^ 2 ] / 2
Subject To
 balance_night: made_night - hydrogen_night - tank = 0
 balance_day: made_day + tank - hydrogen_day = 0
Bounds
 made_day <= 30
 made_night <= 30
 tank <= 8
End
