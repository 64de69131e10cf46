_target_: ramps.WorstError
