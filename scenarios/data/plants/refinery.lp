\ It needs steam and hydrogen for its fuel, and can make hydrogen from gas itself.
Maximize
 profit: 95 fuel_day + 95 fuel_night - 60 reformed_day - 60 reformed_night
   - [ 0.6 fuel_day ^ 2 + 0.6 fuel_night ^ 2 ] / 2
Subject To
 steam_day: steam_refinery_day - 0.5 fuel_day >= 0
 hydrogen_day: hydrogen_day + reformed_day - 0.3 fuel_day >= 0
 emissions_day: 0.15 fuel_day + 0.9 reformed_day <= 20
 steam_night: steam_refinery_night - 0.5 fuel_night >= 0
 hydrogen_night: hydrogen_night + reformed_night - 0.3 fuel_night >= 0
 emissions_night: 0.15 fuel_night + 0.9 reformed_night <= 20
Bounds
 fuel_day <= 110
 fuel_night <= 110
End
