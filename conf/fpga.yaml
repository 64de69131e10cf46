# The defaults are the paper's design. docs/fpga.md explains the stages.
defaults:
  - runner
  - method: all  # or tfi, tfp32, tfp64, fsr, ssr; only the name counts
  - device: xcvu9p
  - _self_

methods: ${hydra:runtime.choices.method}  # or a list such as [fsr,ssr]
height: 250
width: 400
frame_rate: 20000     # the camera's, in frames per second
clock_mhz: 150
batch: 32             # frames in each half of the input buffer
bus: 16               # spikes in per clock, and modules per reader; a power of two
modules: 100          # stability modules, or `fewest` for the fewest that keep up
decoders: 8
decoder_pixels: null  # pixels out per decoder and clock; by default enough to match the bus
record_depth: 32      # records that each pixel can hold
max_duration: 255     # the longest record in frames, 4 to 255
buffers: uram         # where the input and record buffers lie: uram or bram
verilog: false        # also write <method>.v; needs the extra `fpga`
