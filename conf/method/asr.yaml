_target_: spikerecon.methods.asr.ASR
