_target_: spikerecon.methods.realtime.Realtime
