_target_: ramps.Ramps
length: 65
