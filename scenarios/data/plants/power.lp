\ A gas turbine with a boiler. It sells electricity, and delivers steam to the refinery and to the paper mill.
Maximize
 profit: 70 power_day + 40 power_night - 22 gas_day - 22 gas_night
   - [ 0.1 power_day ^ 2 + 0.1 power_night ^ 2 ] / 2
Subject To
 fuel_day: gas_day - 2 power_day - 0.8 steam_refinery_day - 0.8 steam_mill_day >= 0
 emissions_day: 0.2 gas_day <= 30
 fuel_night: gas_night - 2 power_night - 0.8 steam_refinery_night - 0.8 steam_mill_night >= 0
 emissions_night: 0.2 gas_night <= 30
 ramp: -40 <= power_day - power_night <= 40
Bounds
 10 <= power_day <= 120
 steam_refinery_day <= 60
 steam_mill_day <= 45
 10 <= power_night <= 120
 steam_refinery_night <= 60
 steam_mill_night <= 45
End
