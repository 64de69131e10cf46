# Model the memory, LUTs and speed of the FPGA design, and write Table III. The defaults are the paper's design.
#
#   spikerecon fpga height=500 width=500 bus=64 modules=fewest device=xcvu13p
#   spikerecon fpga method=ssr recording=car.dat
#   spikerecon fpga method=tfi causal=true verilog=true output=tfi
defaults:
  - runner
  - method: all  # or tfi, tfp32, tfp64, fsr or ssr
  - device: xcvu9p
  - _self_

methods: ${hydra:runtime.choices.method}  # or a list such as [fsr,ssr]
height: 250           # the sensor's, in pixels
width: 400
frame_rate: 20000     # the camera's, in frames per second
clock_mhz: 150        # assumed; nothing checks that the logic reaches it
batch: 32             # frames in each half of the input buffer
bus: 16               # spikes in per clock, and modules per reader; a power of two
modules: 100          # stability modules, or `fewest` for the fewest that keep up
decoders: 8           # they play records out as pixels
decoder_pixels: null  # pixels out per decoder and clock; by default enough to match the bus
record_depth: 32      # records (a duration and a level) that each pixel can hold
max_duration: 255     # the longest record in frames, 4 to 255
buffers: uram         # where the input and record buffers lie: uram or bram
causal: false         # true: TFI shows the last finished interval, and needs no buffers
ends: true            # false: TFP has no dividers, so a recording's first and last frames are too dark
verilog: false        # also write <method>.v, its test bench and a clock constraint; needs the extra `fpga`
bench_frames: 96      # the most frames in the test bench
recording: null       # a file for the test bench's spikes, and to report how full the record buffer gets
layout:               # the recording's, where it cannot be found; as the options of `load`
  height: null
  width: null
  padding: null
  offset: null
  flip: null
  bit_order: null
