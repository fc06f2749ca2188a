\ It must make its order of paper by day or by night, and has a wood boiler besides the steam that it takes.
Maximize
 profit: 6000 - 35 wood_day - 35 wood_night - [ 0.4 paper_day ^ 2 + 0.5 paper_night ^ 2 ] / 2
Subject To
 order: paper_day + paper_night = 100
 steam_day: steam_mill_day + wood_day - 1.1 paper_day >= 0
 emissions_day: 0.02 wood_day <= 5
 steam_night: steam_mill_night + wood_night - 1.1 paper_night >= 0
 emissions_night: 0.02 wood_night <= 5
Bounds
 wood_day <= 40
 wood_night <= 40
End
